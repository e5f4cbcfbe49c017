"""A small sweep, run as a command in the working folder, for tests that do it harm."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from pipeline.store.digest import CODE_ROOT
from tests.pipeline.compute.cluster.processes import until

PART = ("nodes=[40]", "algorithm=[mine:one_each]", "trials=25", "output=out")
WHOLE = ("nodes=[30,40]", "algorithm=[gp,mine:one_each]", "trials=60", "output=out")
ONE_WORKER = "cluster.workers=1"

#: Put before a worker's or a driver's command, it makes the worker loop for ever, midway.
STALLING = ("env", "STALL_AFTER=70")

_USERS_FILE = """
import itertools, os, pathlib

calls = itertools.count()

def one_each(network, rng):
    if next(calls) == int(os.environ.get("STALL_AFTER", -1)):
        pathlib.Path("stalled").touch()
        while True:
            pass
    return list(range(network.links))
"""


def write_users_file(folder: Path) -> None:
    (folder / "mine.py").write_text(_USERS_FILE)


def start(
    *words: str, prefix: Sequence[str] = (), sabotage: tuple[str, float] | None = None
) -> subprocess.Popen[str]:
    """Start a driver in a process group of its own, as a shell does."""
    saboteur = Path(__file__).with_name("saboteur.py")
    program = ["-P", saboteur, *map(str, sabotage)] if sabotage else ["-m", "pipeline"]
    return subprocess.Popen(
        [*prefix, sys.executable, *program, "+sweep=expt2", *words],
        env=os.environ | {"PYTHONPATH": str(CODE_ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    )


def wait_for_stall(driver: subprocess.Popen[str], workers_folder: Path) -> None:
    def stalled() -> bool:
        assert driver.poll() is None, driver.communicate()[0]
        return (workers_folder / "stalled").exists()

    until(stalled)
