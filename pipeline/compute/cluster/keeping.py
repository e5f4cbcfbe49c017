"""Keeping local workers between the runs of one process, so that the next run starts at once."""

import atexit
import multiprocessing
import os
import sys
import threading
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from pipeline.compute.cluster.dask_log import muted
from pipeline.compute.cluster.local import Pool
from pipeline.config.cluster import ClusterSettings

IDLE_S = 600.0


@dataclass(frozen=True)
class _Kept:
    """A pool of workers between two runs, with the `conditions` under which it was started.

    Closing `waiting` undoes what was set up for the time between the runs.
    """

    pool: Pool
    conditions: object
    waiting: ExitStack


_lock = threading.RLock()
_kept: list[_Kept] = []


def conditions_for(settings: ClusterSettings) -> object:
    """What a new worker would inherit: the settings, environment, folder and libraries.

    Kept workers are used again only if none of this has changed.
    """
    # Dask leaves a variable and some folders of its own, when it starts a cluster.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("__DASK")}
    path = [entry for entry in sys.path if "dask-scratch-space" not in entry]
    libraries = [sorted(Path(entry).glob("*.dist-info")) for entry in path]
    return settings, variables, Path.cwd(), Path.cwd().stat().st_ino, path, libraries


def take(conditions: object) -> Pool | None:
    """The pool that is kept, if it is as good as a new one. Otherwise it is closed."""
    with _lock:
        if _kept and _kept[0].conditions == conditions and _kept[0].pool.is_whole:
            kept = _kept.pop()
            kept.waiting.close()
            return kept.pool
        release()
    return None


def keep(pool: Pool, conditions: object) -> None:
    if multiprocessing.parent_process() is not None:  # Such a process ends without `atexit`.
        pool.close()
        return
    waiting = ExitStack()
    timer = threading.Timer(IDLE_S, _release_if_kept, [waiting])
    timer.daemon = True
    waiting.callback(timer.cancel)
    with _lock:
        release()
        waiting.enter_context(muted(pool.thread))
        _kept.append(_Kept(pool, conditions, waiting))
        # Handlers run in reverse, and this must come before those that wait for child processes.
        atexit.unregister(release)
        atexit.register(release)
        timer.start()


def release() -> None:
    """Stop the workers that are kept, if there are any."""
    with _lock:
        while _kept:
            kept = _kept.pop()
            with kept.waiting, muted(threading.get_ident()):
                kept.pool.close()


def _release_if_kept(waiting: ExitStack) -> None:
    with _lock:
        if _kept and _kept[0].waiting is waiting:
            release()


if hasattr(os, "register_at_fork"):  # A forked child must leave its parent's workers alone.
    os.register_at_fork(after_in_child=_kept.clear)
