"""The driver's memory for 4 GB of results, which a cheap task computes."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

import psutil

from benchmarks.measure import table
from tasks.core.report_items import Curves
from tasks.core.settings import Seeded, setting
from tasks.core.streams import Stream
from tasks.core.task import Derived, Outputs, Task, Variable

TRIALS = 12_500_000
_SWEEP = "task: noise\nsize: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]\nalgorithm: [a, b, c]"
_COMMAND = f"""
import tasks, pipeline.__main__
tasks.TASKS["noise"] = "{__name__}:Noise"
pipeline.__main__.command()
"""


@dataclass(frozen=True, kw_only=True)
class Point(Seeded):
    size: int = setting(1, "size")
    algorithm: tuple[str, ...] = setting(("a",), "algorithm")


class Noise(Task[Point]):
    """Numbers that do not compress. They depend on the batches, as those of no real task may."""

    version = 1
    parameters = Point
    axes = ("size", "algorithm")
    variables: ClassVar = {
        "value": Variable("value", "1"),
        "base": Variable("base", "1", without=("algorithm",)),
    }
    derived: ClassVar = {"excess": Derived("excess", "1", ("value", "base"), lambda a, b: a - b)}
    headline = ("value",)
    figures = (Curves("value", "Value", ("value",), ("size",)),)

    def run(self, point: Point, trials: range) -> Outputs:
        rng = Stream(point.seed, point.size).at(trials.start)
        base, *values = point.size + rng.random((1 + len(point.algorithm), len(trials)))
        return {"value": values, "base": base}

    def cost(self, point: Point) -> float:
        return 1e-7


def _measured(name: str, *words: str) -> tuple[str, float, float]:
    start, peak = time.perf_counter(), 0
    driver = psutil.Popen([sys.executable, "-c", _COMMAND, *words], stdout=subprocess.DEVNULL)
    while driver.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, driver.memory_info().rss)
        time.sleep(0.02)
    if driver.returncode:
        raise RuntimeError(f"{name} exited with {driver.returncode}")
    return name, time.perf_counter() - start, peak / 1e6


def rows(folder: Path) -> Iterator[tuple[str, float, float]]:
    (folder / "noise.yaml").write_text(_SWEEP)
    words = (f"--config-dir={folder}", "+sweep=noise", f"output={folder / 'out'}")
    yield _measured("Compute 3 GB, and report", *words, f"trials={TRIALS * 3 // 4}")
    yield _measured("Resume to 4 GB, and report", *words, f"trials={TRIALS}")
    yield _measured("The same again, with nothing to compute", *words, f"trials={TRIALS}")
    yield _measured("`stage=report`", *words, "stage=report")
    plan = ("+sweep=expt2", "trials=10000000", "stage=plan")
    yield _measured(f"`{' '.join(plan)}`", *plan, f"output={folder / 'expt2'}")


def main() -> None:
    with TemporaryDirectory() as folder:
        table(
            "Large results",
            ["Command", "Wall time (s)", "Driver's peak memory (MB)"],
            rows(Path(folder)),
        )
