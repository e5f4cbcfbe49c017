"""The lock that keeps a second run out of a folder."""

import os
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import psutil

from tasks.core.errors import InputError
from tasks.core.locking import has_locks

_LOCK, _OWNER = ".pipeline.lock", ".pipeline.owner"


def run_lock(folder: Path) -> AbstractContextManager[None]:
    return _system_lock(folder) if has_locks(folder) else _owner_file(folder)


@contextmanager
def _system_lock(folder: Path) -> Iterator[None]:
    """Hold a lock of the operating system, which is released however the process ends."""
    from filelock import FileLock, Timeout  # Slow to import.

    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise _in_use(folder) from None
    with lock:
        yield


@contextmanager
def _owner_file(folder: Path) -> Iterator[None]:
    """Where there are no locks, a file names the machine and the process that use the folder."""
    path, here = folder / _OWNER, socket.gethostname()
    if path.exists():
        host, _, process = path.read_text("utf-8", errors="replace").partition(" ")
        if host == here and process.isdecimal() and not psutil.pid_exists(int(process)):
            path.unlink(missing_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(f"{here} {os.getpid()}")
    except FileExistsError:
        raise _in_use(folder, f" If no run is using it, delete {path}.") from None
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _in_use(folder: Path, remedy: str = "") -> InputError:
    return InputError(
        f"output: another run is using {folder}. Wait for it or stop it, or name another folder "
        f"with output=. stage=report and pipeline.load work meanwhile.{remedy}"
    )
