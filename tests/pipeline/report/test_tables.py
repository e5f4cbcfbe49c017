"""Numbers as readers see them, and text that stays text in CSV and LaTeX."""

import shutil
import subprocess

import numpy as np
import pytest

from pipeline.report.csv_file import csv_of_rows
from pipeline.report.latex import escape, latex_of
from pipeline.report.table import Column, Tabular, decimals_for, with_interval


@pytest.mark.parametrize(
    ("statistics", "text"),
    [
        ([2.41237, 2.38, 2.44474], "2.412 ± 0.032"),
        ([-9794.2, -10058.2, -9530.2], "−9794 ± 264"),
        ([0.1 + 0.2, 0.3, 0.1 + 0.2], "0.3"),
        ([21.55459, 21.55459, 21.55459], "21.5546"),
        ([1.23456e-5, np.nan, np.nan], "0.00001235"),
        ([np.inf, np.nan, np.nan], "∞"),
        ([np.nan, np.nan, np.nan], ""),
    ],
)
def test_a_mean_has_the_digits_that_its_interval_bears(statistics, text):
    assert with_interval(*statistics, decimals_for(np.array([[*statistics, 9]]))) == text


@pytest.mark.parametrize(
    ("cell", "field"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("-a", "'-a"),
        ("+1+1", "'+1+1"),
        ("-5", "-5"),
        ('a,"b"\nc', 'a,"b"\nc'),
        ("007", "007"),
        (np.float64(-0.1), "-0.1"),
        (np.nan, ""),
        (None, ""),
    ],
)
def test_a_csv_cell_reads_back_as_it_was_unless_it_would_be_a_formula(cell, field, rows):
    assert rows(csv_of_rows(["cell", "next"], [[cell, 1]])) == [{"cell": field, "next": "1"}]


def test_latex_escapes_commands_ligatures_and_symbols():
    assert escape("$x_1$ & 5%") == r"\$x\_1\$ \& 5\%"
    assert escape("\\input{a}\n\n[b]--") == r"\textbackslash{}input\{a\} {[}b{]}-{}-"
    assert escape("λ ± Δ") == r"$\lambda$ $\pm$ $\Delta$"


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
@pytest.mark.parametrize("rows", [5, 100])
def test_latex_compiles_and_prints_the_text_as_typed(rows, tmp_path):
    texts = ["[1]", "*a", "=1+1", "<b>", r"\input{x}", "#$%&|", 'ζ ≤ ⌊é⌋ ~^_`"']
    cells = (texts * 20)[: rows + 2]
    table = Tabular("a_b", "100% [sure]", [Column.plain("id", "a long & wrapped heading", cells)])
    (tmp_path / "table.tex").write_bytes(latex_of(table))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (tmp_path / "paper.tex").write_text(preamble + r"\begin{document}\input{table}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, input="")
    printed = subprocess.check_output(["pdftotext", tmp_path / "paper.pdf", "-"], text=True)
    assert all(text in printed for text in [*texts[:-1], "100% [sure]"])
