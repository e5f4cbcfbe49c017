"""A small process that cleans up after the driver ends, even if SIGKILL ended it.

Dask would leave behind its temporary files, SLURM jobs in the queue, a worker that holds the GIL,
and any process that a user's function has started. This file runs as a script, and imports no
module of this project.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

#: In the environment of workers and their children, this variable names the run's temporary folder.
MARK = "WIRELESS_SWEEPS_SCRATCH"


@contextmanager
def running(
    scratch: str, command: Sequence[str] = (), environment: Mapping[str, str] | None = None
) -> Iterator[None]:
    """Start the janitor. On leaving, it kills the workers of `scratch` and runs `command`."""
    janitor = subprocess.Popen(
        [sys.executable, "-P", __file__, scratch, *command],
        stdin=subprocess.PIPE,
        env=environment,
        # Out of reach of Ctrl-C. Windows has no sessions, and only Windows has the flag.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        yield
    finally:
        janitor.communicate(b"done")


def enlist() -> None:
    """Write a file that names this worker, since other processes cannot see a late-set `MARK`."""
    Path(os.environ[MARK], f"{os.getpid()}.worker").touch()


def _kill_workers(scratch: str) -> None:
    for process in psutil.process_iter(["environ"]):
        worker_file = Path(scratch, f"{process.pid}.worker")
        with suppress(OSError, psutil.Error):
            # A process that is younger than the file has only been given the same process ID.
            is_worker = (
                worker_file.exists() and process.create_time() <= worker_file.stat().st_mtime + 2
            )
            if is_worker or (process.info["environ"] or {}).get(MARK) == scratch:
                process.kill()


def _run(command: Sequence[str]) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(command, capture_output=True, timeout=15, check=False)


if __name__ == "__main__":
    _, folder, *last_command = sys.argv
    was_killed = not sys.stdin.buffer.read(1)
    _kill_workers(folder)
    if last_command:
        _run(last_command)
        if was_killed:  # A job may have been on its way to the queue.
            time.sleep(2)
            _run(last_command)
    if was_killed:
        shutil.rmtree(folder, ignore_errors=True)
