"""Wall time of whole commands, as a user meets them."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import table


def wall_seconds(*words: str, fails: bool = False, **environment: str) -> float:
    start = time.perf_counter()
    ended = subprocess.run(
        [sys.executable, "-m", "pipeline", *words],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    if bool(ended.returncode) != fails:
        raise RuntimeError(f"{' '.join(words)} exited with {ended.returncode}:\n{ended.stderr}")
    return time.perf_counter() - start


def usual(*words: str, fails: bool = False) -> float:
    return median(wall_seconds(*words, fails=fails) for _ in range(3))


def rows(folder: Path) -> Iterator[tuple[str, float]]:
    yield "`--help`", usual("--help")
    yield "A mistyped key", usual("+sweep=expt2", "trails=5", fails=True)

    expt2 = "+sweep=expt2", f"output={folder / 'expt2'}"
    wall_seconds(*expt2, "trials=2")
    warm = usual(*expt2, "overwrite=true")
    yield "`+sweep=expt2`, from command to report", warm
    yield "The same again, with nothing to compute", usual(*expt2)
    cold = wall_seconds(*expt2, "overwrite=true", NUMBA_CACHE_DIR=str(folder / "kernels"))
    yield "Extra time of its first run ever, for compiling", cold - warm

    thesis = "+sweep=thesis", f"output={folder / 'thesis'}"
    wall_seconds(*thesis)
    yield "`+sweep=thesis` from nothing, kernels compiled", wall_seconds(*thesis, "overwrite=true")


def main() -> None:
    with TemporaryDirectory() as folder:
        table("Commands", ["Command", "Wall time (s)"], rows(Path(folder)))
