"""Whole reports, as a run leaves them."""

import os
import re
import subprocess
import sys

import matplotlib
import pytest

import pipeline
from pipeline.report import build_index, build_report, results_table
from tests.pipeline.report.showcase import AWKWARD

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

MAPPED = ("size=1", "map_links=9")


def saved(results, name):
    return (results.folder / name).read_bytes()


def test_a_report_has_the_figures_and_tables_that_its_grid_allows(farm):
    assert {path.name for path in (farm().folder / "report").glob("[!.]*")} == {
        *("index.html", "summary.csv", "comparisons.csv", "fields.csv", "fields.tex"),
        *("crop.png", "crop.pdf", "crop.csv", "crop.tex"),
    }


def test_the_summary_is_tidy_with_derived_variables_and_empty_absent_axes(farm, rows):
    summary = rows(saved(farm(), "report/summary.csv"))
    assert ",".join(summary[0]) == "size,method,season,variable,mean,ci_low,ci_high,trials"
    by_cell = {tuple(row.values())[:4]: row for row in summary}
    crop = by_cell["2", "fast", "drought", "crop"]
    assert (crop["mean"], crop["trials"]) == ("12", "4")
    assert float(crop["ci_high"]) == pytest.approx(12 + 3.182446 / 3**0.5)
    assert by_cell["2", "fast", "rain", "density"]["mean"] == "12"
    assert by_cell["3", "", "", "area"]["mean"] == "3"


def test_every_ordered_pair_is_compared_without_the_noise_that_it_shares(farm, rows):
    compared = rows(saved(farm(), "report/comparisons.csv"))
    assert len(compared) == 2 * 3 * 2
    cell = {"season": "rain", "size": "2", "method": "fast", "baseline": "slow"}
    (row,) = (row for row in compared if cell.items() <= row.items())
    assert [row[key] for key in ("difference", "ci_low", "ci_high", "percent")] == [*"444", "20"]


def test_the_page_is_self_contained_and_its_links_lead_to_files(farm):
    folder = farm(*MAPPED).folder / "report"
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', page))
    links = [link for link in re.findall(r'href="([^"#]+)"', page) if link != "data:,"]
    assert "../plan.csv" in links
    assert all((folder / link).is_file() for link in links)


def test_the_page_says_how_complete_the_sweep_is(farm, rows):
    assert b"Complete: 48 of 48 cells done" in saved(farm(), "report/index.html")
    partial = farm("size=[1,13]")
    assert b"16 of 32 cells done (50%), 16 failed" in saved(partial, "report/index.html")
    assert b"Incomplete" in saved(partial, "report/index.html")
    assert {row["size"] for row in rows(saved(partial, "report/summary.csv"))} == {"1"}


def test_a_sweep_with_nothing_computed_still_has_a_page(farm):
    empty = farm("size=13", "map_links=9")
    assert b"0 of 16 cells done" in saved(empty, "report/index.html")
    assert not results_table(empty, {}).strip()


def test_the_same_results_give_the_same_bytes_whatever_the_users_matplotlib_settings(farm):
    users = {"font.size": 30, "lines.linewidth": 9, "text.usetex": True, "savefig.bbox": "tight"}
    with matplotlib.rc_context(users):
        before = dict(matplotlib.rcParams.copy().find_all("^(?!backend)"))
        files = build_report(farm()).files
        assert dict(matplotlib.rcParams.find_all("^(?!backend)")) == before
    assert [name for name, content in files.items() if content != saved(farm(), name)] == []
    assert b"/Type3" not in files["report/crop.pdf"]


def test_a_points_items_are_printed_saved_and_escaped(farm, rows):
    results = farm(*MAPPED)
    (facts,) = build_report(results, lambda *_: [{"crop.png": b""}]).facts
    assert facts.items == [("largest", "13"), ("owner", "<b>")]
    assert saved(results, "plan.json") == b"[]"
    assert [row["id"] for row in rows(saved(results, "plan.csv"))] == ["'=1+1", *AWKWARD[1:]]
    page = saved(results, "report/index.html").decode()
    assert not re.search("<b>|<i>|<img src=x>", page)


def test_files_of_several_points_sit_side_by_side_and_their_tables_are_joined(farm, rows):
    results = farm("size=[1,2]", "map_links=9")
    names = {path.name for path in results.folder.glob("plan*")}
    assert names == {f"plan_size={size}.{kind}" for size in (1, 2) for kind in ("csv", "json")}
    owners = rows(saved(results, "report/owners.csv"))
    assert owners[-1] == {"size": "2", "id": AWKWARD[-1], "level_db": "-1.5", "spare": ""}


def test_a_report_of_a_selection_leaves_the_files_of_other_points(conf, threads, tmp_path):
    def plans(*words):
        words = *words, "map_links=9", f"output={tmp_path}"
        pipeline.run("farm", *words, client=threads, config_dir=conf)
        return {path.name for path in tmp_path.glob("plan*.csv")}

    both = plans("size=[1,2]")
    assert len(both) == 2
    assert plans("size=1", "stage=report") == both | {"plan.csv"}
    assert plans("size=[1,2]") == both


def test_the_closing_table_sets_rivals_side_by_side_at_the_labels_asked(farm):
    lines = results_table(farm(), {"size": [1, 3], "season": ["rain"]}).strip().splitlines()
    assert lines[0] == "Crop (t). Means of 4 trials, with 95% intervals. For rain."
    assert [re.split(r"\s{2,}", line.strip()) for line in lines[1:]] == [
        ["field size (ha)", "Slow", "Fast"],
        ["1", "10.0 ± 1.8", "12.0 ± 1.8"],
        ["3", "30.0 ± 1.8", "36.0 ± 1.8"],
    ]


def test_the_closing_table_of_a_long_axis_keeps_both_ends_and_fits_a_screen(farm):
    table = results_table(farm(f"size={list(range(20, 60))}"), {})
    assert len(table.splitlines()) <= 24
    assert re.search(r"rain +20 .*rain +59 .*drought +20 .*drought +59 ", table, re.DOTALL)


def test_truth_values_are_labels_like_any_others(farm):
    results = farm("size=1", "fenced=[true,false]")
    assert "For fenced = false" in results_table(results, {"fenced": [False]})
    assert "false" not in results_table(results, {"fenced": [True]})


def test_a_suites_page_leads_to_each_report_and_marks_the_incomplete(farm, tmp_path):
    members = [farm(), farm("size=[1,13]")]
    page = build_index("all", "Both", tmp_path, members).files["report/index.html"].decode()
    links = re.findall(r'class="card" href="([^"]+)"', page)
    reached = [os.path.normpath(tmp_path / "report" / link) for link in links]
    assert reached == [str(results.folder / "report" / "index.html") for results in members]
    assert (page.count("data:image/png"), page.count("Incomplete")) == (2, 1)


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import pipeline.report", "matplotlib jinja2 xarray"),
        ("from pipeline.report import build_report", "matplotlib"),
        ("import pipeline.report.drawing", "xarray matplotlib.pyplot"),
        ("from pipeline.report import warm_up; warm_up()", "matplotlib"),
    ],
)
def test_a_process_imports_only_what_its_share_of_the_report_needs(statement, unwanted):
    code = f"{statement}; import sys; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(modules) & set(unwanted.split())
