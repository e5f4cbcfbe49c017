"""Time and memory of one trial as the network grows at the density of Experiment 2's 150 nodes."""

import math
import tracemalloc
from dataclasses import replace
from functools import partial

from benchmarks.measure import cpu_seconds, table
from pipeline.config.resolve import bundled
from tasks.scheduling.experiment.deployment import Deployment

ALGORITHMS = ("als", "tgsa", "gp", "cfls", "sgls")
TRIALS = range(3)


def measure(nodes: int) -> list[object]:
    sweep = bundled("expt2").sweep
    region = Deployment(radius_m=700 * math.sqrt(nodes / 150))
    point = replace(sweep.point({"nodes": nodes, "algorithm": ALGORITHMS}), deployment=region)
    milliseconds = [
        1e3 * cpu_seconds(partial(sweep.task.run, replace(point, algorithm=(name,)), TRIALS))
        for name in ALGORITHMS
    ]
    tracemalloc.start()
    (links,) = sweep.task.run(point, range(1))["links"]
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    times = [total / len(TRIALS) for total in milliseconds]
    return [f"{nodes:,}", f"{links:,}", *times, peak_bytes / 1e6]


def main() -> None:
    table(
        "Growth with the network",
        ["Nodes", "Links", *(f"`{name}` (ms)" for name in ALGORITHMS), "Peak allocation (MB)"],
        map(measure, (100, 200, 500, 1000, 2000)),
    )
