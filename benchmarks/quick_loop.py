"""A researcher's loop: edit a function and run it again, here and in the release a0844c5."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import table

RELEASE = "a0844c5"
ROOT = Path(__file__).parents[1]
ROUNDS = 3

# Each run has a function that differs from all before it, so each computes all of its cells.
SESSION = """
import json, sys, time
import numpy as np
import pipeline

CELL = '''
def schedule(network, rng):
    busy = np.bincount(network.tx, minlength=network.nodes)
    urgency = %s * (busy[network.tx] + busy[network.rx]) - np.log(network.signal)
    return pipeline.physical_first_fit(network, np.argsort(-urgency, kind="stable"))
'''
keys, seconds = json.loads(sys.argv[1]), []
for weight in (0.1, 0.2, 0.3, 0.4, 0.5):
    exec(CELL % weight)
    start = time.perf_counter()
    results = pipeline.run("expt2", trials=20, nodes=90, algorithm=["gp", schedule], **keys)
    seconds.append(time.perf_counter() - start)
    assert results.slots.notnull().all()
print(json.dumps(seconds))
"""


def session_seconds(code: Path, **keys: object) -> list[float]:
    """The wall time of each run of one Python process, in a new folder."""
    with TemporaryDirectory() as folder:
        ended = subprocess.run(
            [sys.executable, "-c", SESSION, json.dumps(keys)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            capture_output=True,
            text=True,
        )
    if ended.returncode:
        raise RuntimeError(ended.stderr)
    return json.loads(ended.stdout.splitlines()[-1])


def rows(release: Path) -> Iterator[tuple[str, float, float, float, float]]:
    kinds = {
        f"The release {RELEASE}": (release, {}),
        "With the report": (ROOT, {}),
        "With `report=False`": (ROOT, {"report": False}),
    }
    sessions: dict[str, list[list[float]]] = {name: [] for name in kinds}
    for _ in range(ROUNDS):  # The first round may compile kernels, and the median leaves it out.
        for name, (code, keys) in kinds.items():
            sessions[name].append(session_seconds(code, **keys))
    second = {name: median(each[1] for each in sessions[name]) for name in kinds}
    for name in kinds:
        first = median(each[0] for each in sessions[name])
        later = median(seconds for each in sessions[name] for seconds in each[2:])
        yield name, first, second[name], later, second[name] / next(iter(second.values()))


def main() -> None:
    with TemporaryDirectory() as folder:
        archive, release = Path(folder, "release.zip"), Path(folder, "release")
        subprocess.run(["git", "archive", f"--output={archive}", RELEASE], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, release)
        columns = ["Code", "First run (s)", "Second (s)", "Later (s)", "Second, over the release's"]
        table("An edited function, 20 trials of 90 nodes", columns, rows(release))
