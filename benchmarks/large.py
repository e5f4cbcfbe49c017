"""`best` at default effort on large uniform networks, with the default 802.15.4 radio."""

import time
from statistics import fmean

import numpy as np

from benchmarks.measure import table
from pipeline import best_links, score_links
from tests.tasks.scheduling.optimal.scattered import slots_of_weakest_first, uniform

SEEDS = range(3)


def measure(nodes: int, seed: int) -> list[float]:
    network = uniform(nodes, seed)
    start = time.process_time()
    solution = best_links(network, np.random.default_rng(0))
    seconds = time.process_time() - start
    assert score_links(network, solution.slots).conflict_free
    length, bound = solution.length, solution.bound
    return [network.links, slots_of_weakest_first(network), length, bound, length / bound, seconds]


def row(nodes: int) -> list[object]:
    measured = [measure(nodes, seed) for seed in SEEDS]
    return [f"{nodes:,}", *map(fmean, zip(*measured, strict=True))]


def main() -> None:
    best_links(uniform(400), np.random.default_rng(0), effort=300)  # Compiles the kernels.
    table(
        f"Large networks, 537 nodes a square kilometre: means of {len(SEEDS)}",
        ["Nodes", "Links", "Weakest first", "`best`", "Its bound", "Ratio", "CPU seconds"],
        map(row, (500, 1000, 2000, 5000)),
    )
