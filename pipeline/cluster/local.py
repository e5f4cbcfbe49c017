"""A cluster on this machine: one process imports everything, and forks the scheduler and workers.

That process has no threads, so forking it is safe, and it runs no user's code, so it is always free
to replace a dead worker or to end them all.
"""

import asyncio
import gc
import multiprocessing
import os
import pickle
import shutil
import signal
import socket
import sys
import tempfile
from collections.abc import Callable, Sequence
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import dask
from distributed import Worker

from pipeline.cluster.digest import code_digest
from pipeline.cluster.dispatch import Dispatcher
from pipeline.cluster.scheduler import LOOPBACK, configure, connect, start_scheduler
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError


def supervise(settings: ClusterSettings, preload: Sequence[str], end: socket.socket) -> None:
    """Run the cluster until the driver hangs up, dies or sends SIGTERM."""
    _load_for_all(preload)
    configure(settings.dashboard)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # Until `_end` can clear up.
    try:
        scratch = tempfile.mkdtemp(prefix="wireless-sweeps-")
    except OSError as error:
        problem = f"the workers have no temporary folder: {error}. Free some space, or set TMPDIR."
        end.sendall(pickle.dumps(InputError(problem)))
        return
    dask.config.set(
        {
            "temporary-directory": scratch,
            "distributed.comm.require-encryption": False,
            "distributed.scheduler.worker-ttl": None,  # A dead worker's socket closes at once.
        }
    )
    try:
        signal.signal(signal.SIGTERM, _end)
        _keep_running(settings.expected_threads or 1, settings.dashboard, end)
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        _end()


def _load_for_all(preload: Sequence[str]) -> None:
    """Do once what each worker would otherwise do for itself."""
    for module in preload:
        import_module(module)
    if registry := sys.modules.get("numba.core.registry"):
        registry.cpu_target.target_context.refresh()  # Most of the time of a first kernel call.
    code_digest()  # So all agree on it, even if a file is edited meanwhile.
    gc.freeze()  # The collector would otherwise touch, and so copy, every shared page.
    gc.enable()


def _keep_running(count: int, dashboard: bool, end: socket.socket) -> None:
    listen, tell = multiprocessing.Pipe(duplex=False)
    with end, tell:
        scheduler = _fork(_schedule, count, dashboard, end, tell)
    try:
        address = listen.recv()
    except EOFError:
        return
    workers: list[BaseProcess] = []
    while scheduler.is_alive():
        workers = [worker for worker in workers if worker.is_alive()]
        workers += [_fork(_work, address) for _ in range(count - len(workers))]
        wait([process.sentinel for process in (scheduler, *workers)], timeout=1)


def _end(*_: object) -> None:
    for child in (children := multiprocessing.active_children()):
        child.kill()
    for child in children:
        child.join()
    shutil.rmtree(dask.config.get("temporary-directory"), ignore_errors=True)
    os.killpg(0, signal.SIGKILL)  # Ourselves, and whatever users' functions have started.


def _fork(main: Callable[..., Any], *args: Any) -> BaseProcess:
    def run() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        asyncio.new_event_loop().run_until_complete(main(*args))
        os._exit(0)  # Dask's own shutdown is slow, and there is nothing to save.

    process = multiprocessing.get_context("fork").Process(target=run)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # Until `_end` can find the child.
    process.start()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    return process


async def _schedule(count: int, dashboard: bool, end: socket.socket, tell: Connection) -> None:
    async with Dispatcher(end, preload=()) as dispatcher:
        dispatcher.most_threads = count
        scheduler = await start_scheduler(dispatcher, dashboard, host=LOOPBACK, protocol="tcp")
        tell.send(scheduler.address)
        client = await connect(scheduler.address)
        # Otherwise the first to join would be given all of the first calls.
        while len(scheduler.workers) < count:
            await asyncio.sleep(0.005)
        await dispatcher.serve(client, lambda: "a worker died, and is being replaced")


async def _work(address: str) -> None:
    try:
        worker = await Worker(
            address,
            host=LOOPBACK,
            protocol="tcp",
            nthreads=1,
            memory_limit=0,
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
        )
    except Exception as error:
        await asyncio.sleep(1)  # If the cause is the end of the run, we are killed before this.
        print(f"A worker could not start: {error.__cause__ or error}", file=sys.stderr)
        os.killpg(0, signal.SIGTERM)  # Its replacement would fail in the same way, for ever.
    else:
        await worker.finished()
