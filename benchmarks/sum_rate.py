"""The sum-rate algorithms on device-to-device layouts: what they reach, and their CPU time."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import table
from pipeline import maximize_sum_rate
from tasks.sum_rate.parameters import D2dParameters
from tasks.sum_rate.solve import Allocation

# The links, their shortest and longest length in metres, the layouts, the algorithm and its effort.
CASES = [
    (50, 2, 65, 1000, "best", 1),
    (50, 30, 70, 1000, "best", 1),
    (50, 2, 65, 200, "best_power", 5),
    (500, 2, 65, 20, "best", 20),
    (50, 2, 65, 100, "best", 1000),
]


def timed(stack: np.ndarray, algorithm: str, effort: float) -> tuple[Allocation, float]:
    """The answer, and the mean CPU seconds of a layout, with its checks and its scoring."""
    maximize_sum_rate(stack[0], algorithm, effort=0)
    start = time.process_time()
    found = maximize_sum_rate(stack, algorithm, gap_db=6, effort=effort)
    return found, (time.process_time() - start) / len(stack)


def rows() -> Iterator[list[object]]:
    for links, shortest_m, longest_m, layouts, algorithm, effort in CASES:
        point = D2dParameters(links=links, shortest_m=shortest_m, longest_m=longest_m)
        stack = np.array([point.draw_snr(trial) for trial in range(layouts)])
        fplinq, fplinq_seconds = timed(stack, "fplinq", 0)
        found, seconds = timed(stack, algorithm, effort)
        shares = 100 * found.sum_rate / fplinq.sum_rate
        yield [
            f"{links}, {shortest_m}–{longest_m} m",
            f"`{algorithm}`",
            effort,
            f"{shares.mean():.1f} ± {1.96 * shares.std(ddof=1) / layouts**0.5:.1f}",
            f"{np.sum(found.bound == found.sum_rate)} of {layouts:,}",
            1e3 * seconds,
            seconds / fplinq_seconds,
        ]


def main() -> None:
    columns = ["Links", "Algorithm", "Effort", "% of FPLinQ", "Proven", "CPU (ms)", "× FPLinQ's"]
    table("Sum rate", columns, rows())
