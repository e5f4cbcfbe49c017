"""Timing a call, and printing a table."""

import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from statistics import median


def cpu_seconds(call: Callable[[], object], repeats: int = 3) -> float:
    """The median CPU time of a call, after one call that compiles whatever it needs."""
    call()
    return median(timeit.repeat(call, timer=time.process_time, number=1, repeat=repeats))


def rounded(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|---|{'---:|' * (len(columns) - 1)}")
    for row in rows:
        cells = (rounded(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
