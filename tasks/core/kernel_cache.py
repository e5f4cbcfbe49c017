"""The folder that keeps compiled kernels, and the time at which a kernel was last compiled."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from tasks.core.locking import has_locks

_STAMP = "last-compiled"


@cache
def cache_home() -> Path | None:
    """A folder for compiled code that can be written and locked. Without one, nothing is kept."""
    caches = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        home = Path(caches).expanduser() / "wireless-sweeps"
        home.mkdir(parents=True, exist_ok=True)
        return home if has_locks(home) else None
    except (OSError, RuntimeError):
        return None


def note_compiling() -> None:
    """Record that a kernel is about to be compiled, for `last_compiled` to read."""
    if home := cache_home():
        with suppress(OSError):
            (home / _STAMP).touch()


def last_compiled() -> float:
    """When any process that shares the folder last began to compile, so that a run can say so."""
    if home := cache_home():
        with suppress(OSError):
            return (home / _STAMP).stat().st_mtime
    return 0.0
