"""Starts the local workers of a command sooner.

A worker needs seconds to import its libraries, and so does the driver. Python's fork server does
the workers' imports once, while the driver does its own. Each worker is then a copy of that server.

Only the command line uses this. A Python process has just one fork server, and in a script that
server belongs to the user.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pipeline.compute.cluster import janitor, worker_environment
from pipeline.store.digest import CODE_ROOT

_IMPORTS = "pipeline.compute.cluster.worker_imports"
_is_running = False


@contextmanager
def running() -> Iterator[None]:
    """Start the server if this system allows it, and stop it on leaving."""
    global _is_running
    with ExitStack() as stack:
        # On macOS a copy of a process may crash in the system's libraries. Windows cannot fork.
        if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
            with suppress(OSError):  # The path of the temporary folder is too long for a socket.
                _start(stack)
                _is_running = True
        try:
            yield
        finally:
            _is_running = False


def start_method() -> str:
    """How `multiprocessing` is to start a worker."""
    return "forkserver" if _is_running else "spawn"


def _start(stack: ExitStack) -> None:
    from multiprocessing import forkserver, resource_tracker, util

    folder = util.get_temp_dir()  # It holds the server's socket.
    stack.enter_context(janitor.running(folder))
    with worker_environment.for_new_processes():
        resource_tracker.ensure_running()  # It has no mark, so that it outlives the server.
    own = {janitor.MARK: folder, **worker_environment.AFTER_START}
    if Path.cwd() == CODE_ROOT:  # This may be a checkout that is not installed.
        own["PYTHONSAFEPATH"] = ""
    forkserver.set_forkserver_preload([_IMPORTS])
    # The server inherits the blocked signal, so Ctrl-C cannot interrupt its imports.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        with worker_environment.for_new_processes(own):
            forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
