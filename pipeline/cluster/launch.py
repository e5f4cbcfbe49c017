"""Starting a dispatcher beside the driver, and making sure that it ends."""

import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.cluster.digest import CODE_ROOT, PACKAGES
from pipeline.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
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


class Host:
    """A process that loads Dask, and then waits to hear which cluster it is to run.

    It has a session of its own, so that Ctrl-C reaches the driver alone.
    """

    def __init__(self) -> None:
        self._end, theirs = socket.socketpair()
        self._patience_s = 0.0
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _HOST, str(theirs.fileno()), *_import_path()],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )

    def assign(self, settings: ClusterSettings, preload: Sequence[str]) -> socket.socket:
        """Returns the driver's end of the connection."""
        self._patience_s = _PATIENCE_S[settings.kind]
        with suppress(BrokenPipeError):  # `Workers` tells of a host that has died.
            self._end.sendall(pickle.dumps((settings, tuple(preload))))
        return self._end

    def close(self) -> None:
        if self._process.returncode is not None:
            return
        try:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(self._patience_s)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._end.close()


@contextmanager
def open_workers(
    settings: ClusterSettings,
    client: "Client | None" = None,
    preload: Sequence[str] = (),
    host: Host | None = None,
) -> Iterator[Workers]:
    """Return at once, while the cluster starts and its workers import the `preload` modules.

    A `host` that was started beforehand saves waiting for Dask to load. Leaving kills what was
    started. A cluster or `client` of the user's is left running, with this run's calls cancelled.
    """
    with ExitStack() as stack:
        if client is None:
            ours = stack.enter_context(closing(host or Host())).assign(settings, preload)
        else:
            ours, theirs = socket.socketpair()
            stack.enter_context(ours)
            with theirs:
                stack.enter_context(_beside_client(settings, preload, client, theirs))
        workers = Workers(ours)
        stack.callback(workers.close)
        yield workers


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
