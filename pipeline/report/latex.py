"""Writing a table as LaTeX, in which every cell is text."""

import re
import textwrap
import unicodedata

from pipeline.report.table import Column, Tabular, sentences

_LINES_ON_A_PAGE = 48
_MOST_ROWS = 2000
_LONGEST_UNBROKEN = 44
_HEADING_LETTERS = 14

_COMMANDS = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    # At the start of a row, a bracket or a star would be read as part of the \\ before it.
    **{special: f"{{{special}}}" for special in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "†": r"\dag{}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    "′": "$'$",
    "⌊": r"$\lfloor$",
    "⌋": r"$\rfloor$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def latex_of(table: Tabular) -> bytes:
    """A float with its caption and label. A long table continues in further floats, one a page."""
    cut = f"The first {_MOST_ROWS:,} of {len(table):,} rows" if len(table) > _MOST_ROWS else ""
    caption = rf"\caption{{{escape(sentences(table.title, table.caption, table.footnote, cut))}}}"
    label = rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', table.name)}}}"
    first, *rest = _pages(table)
    lines = [r"% Needs \usepackage{booktabs,graphicx}", *_float(table, caption + label, first)]
    for rows in rest:
        lines += [r"\clearpage", *_float(table, r"\tablename~\thetable, continued\par", rows)]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _pages(table: Tabular) -> list[list[tuple[str, ...]]]:
    pages: list[list[tuple[str, ...]]] = [[]]
    lines = 0
    for row in table.rows(_MOST_ROWS):
        height = max(len(text) // _LONGEST_UNBROKEN + 1 for text in row)
        if lines and lines + height > _LINES_ON_A_PAGE:
            pages.append([])
            lines = 0
        pages[-1].append(row)
        lines += height
    return pages


def _float(table: Tabular, caption: str, rows: list[tuple[str, ...]]) -> list[str]:
    return [
        r"\begin{table}\centering\footnotesize",
        caption + r"\medskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{''.join(map(_alignment, table.columns))}}}",
        r"\toprule",
        " & ".join(map(_heading, table.columns)) + r" \\",
        r"\midrule",
        *(" & ".join(map(escape, row)) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]


def escape(text: str) -> str:
    escaped = "".join(map(_character, " ".join(text.split())))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # Doubled, these would be ligatures.


def _character(character: str) -> str:
    if character in _COMMANDS:
        return _COMMANDS[character]
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    return character if character.isprintable() else "?"


def _alignment(column: Column) -> str:
    if column.numeric:
        return "r"
    return r"p{20em}" if max(map(len, column.texts), default=0) > _LONGEST_UNBROKEN else "l"


def _heading(column: Column) -> str:
    """A heading much wider than its column is set in several lines."""
    width = max(_HEADING_LETTERS, *map(len, column.texts), 0)
    lines = textwrap.wrap(column.heading, width, break_long_words=False)
    if len(lines) < 2:
        return escape(column.heading)
    stacked = r"\\".join(map(escape, lines))
    return rf"\shortstack[{'r' if column.numeric else 'l'}]{{{stacked}}}"
