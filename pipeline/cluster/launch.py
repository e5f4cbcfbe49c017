"""Starting a dispatcher beside the driver, and making sure that it ends."""

import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.cluster.digest import CODE_ROOT, PACKAGES
from pipeline.cluster.settings import ClusterSettings
from pipeline.cluster.workers import Workers
from tasks.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

# A fresh interpreter that never imports `__main__`, so that a script needs no main guard.
_HOST = "import sys; sys.path[:] = sys.argv[2:]; from pipeline.cluster import host; host.main()"
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
# Leaving takes milliseconds. These bound it when a scheduler or SLURM does not answer.
_PATIENCE_S = {"local": 0.8, "remote": 0.8, "slurm": 15.0}


@contextmanager
def open_workers(
    settings: ClusterSettings, client: "Client | None" = None, preload: Sequence[str] = ()
) -> Iterator[Workers]:
    """Return at once, while the cluster starts and its workers import the `preload` modules.

    Leaving kills what was started here. A cluster or `client` of the user's is left running, with
    this run's calls cancelled.
    """
    ours, theirs = socket.socketpair()
    with ExitStack() as stack:
        stack.enter_context(ours)
        with theirs:
            if client is None:
                stack.enter_context(_host_process(settings, preload, ours, theirs))
            else:
                stack.enter_context(_beside_client(settings, preload, client, theirs))
        workers = Workers(ours)
        stack.callback(workers.close)
        yield workers


@contextmanager
def _host_process(
    settings: ClusterSettings, preload: Sequence[str], ours: socket.socket, theirs: socket.socket
) -> Iterator[None]:
    """In a session of its own, so that Ctrl-C reaches the driver alone."""
    ours.sendall(pickle.dumps((settings, tuple(preload))))
    host = subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", _HOST, str(theirs.fileno()), *_import_path()],
        stdin=subprocess.DEVNULL,
        pass_fds=[theirs.fileno()],
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
    )
    try:
        yield
    finally:
        try:
            host.terminate()
            with suppress(subprocess.TimeoutExpired):
                host.wait(_PATIENCE_S[settings.kind])
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(host.pid, signal.SIGKILL)
            host.wait()


@contextmanager
def _beside_client(
    settings: ClusterSettings, preload: Sequence[str], client: "Client", theirs: socket.socket
) -> Iterator[None]:
    """On the client's own event loop, since only it may know the way to its scheduler."""
    import asyncio

    from distributed import Client

    from pipeline.cluster.dispatch import Dispatcher

    if not isinstance(client, Client) or client.status != "running" or client.asynchronous:
        raise InputError("client: give a dask.distributed.Client that is open and synchronous.")
    if settings != ClusterSettings():
        raise InputError("client: the cluster keys would have no effect beside it. Leave them out.")

    async def serve(end: socket.socket) -> None:
        async with Dispatcher(end, preload) as dispatcher:
            await dispatcher.serve(client)

    assert client.loop is not None
    loop = client.loop.asyncio_loop  # type: ignore[attr-defined]
    serving = asyncio.run_coroutine_threadsafe(serve(theirs.dup()), loop)
    try:
        yield
    finally:
        with suppress(TimeoutError):
            serving.result(_PATIENCE_S["remote"])


def _import_path() -> list[str]:
    """The driver's, less the working folder and any other with a `tasks.py` that would hide ours.

    Files of the working folder travel with the work, just as they do to another machine.
    """

    def hides_ours(folder: Path) -> bool:
        names = [f"{package}{end}" for package in PACKAGES for end in (".py", "/__init__.py")]
        return folder == Path.cwd() or any(os.access(folder / name, os.F_OK) for name in names)

    folders = [Path(entry).resolve() for entry in sys.path]
    kept = [folder for folder in folders if folder == CODE_ROOT or not hides_ours(folder)]
    return [str(folder) for folder in dict.fromkeys([*kept, CODE_ROOT])]
