"""Writing a table as LaTeX, in which every cell is text."""

import re
import textwrap
import unicodedata

from pipeline.report.table import Column, Tabular, sentences

_ROWS_ON_A_PAGE = 44
_MOST_ROWS = 2000
_LONGEST_UNBROKEN = 36
_HEADING_LETTERS = 14

_COMMANDS = {
    **{special: f"\\{special}" for special in "#$%&_{}"},
    # After a row's end, a bracket or a star would be read as part of the \\.
    **{special: f"{{{special}}}" for special in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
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
    """A float with its caption and label, or a `longtable` if it would overrun a page."""
    alignments = "".join(map(_alignment, table.columns))
    cut = f"The first {_MOST_ROWS:,} of {len(table):,} rows" if len(table) > _MOST_ROWS else ""
    caption = rf"\caption{{{escape(sentences(table.title, table.caption, cut))}}}"
    label = rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', table.name)}}}"
    head = [r"\toprule", " & ".join(map(_heading, table.columns)) + r" \\", r"\midrule"]
    body = [" & ".join(map(escape, row)) + r" \\" for row in table.rows(_MOST_ROWS)]
    if len(body) > _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\footnotesize"]
        lines += [rf"\begin{{longtable}}{{{alignments}}}", caption + label + r" \\"]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule"]
        lines += [r"\end{longtable}", r"\endgroup"]
    else:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering\footnotesize"]
        lines += [caption + label, rf"\begin{{tabular}}{{{alignments}}}", *head, *body]
        lines += [r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join([*lines, ""]).encode(errors="replace")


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
    return (
        r"p{0.3\linewidth}" if max(map(len, column.texts), default=0) > _LONGEST_UNBROKEN else "l"
    )


def _heading(column: Column) -> str:
    """A heading much wider than its column is set in several lines."""
    width = max(_HEADING_LETTERS, *map(len, column.texts), 0)
    lines = textwrap.wrap(column.heading, width, break_long_words=False)
    if len(lines) < 2:
        return escape(column.heading)
    stacked = r"\\".join(map(escape, lines))
    return rf"\shortstack[{'r' if column.numeric else 'l'}]{{{stacked}}}"
