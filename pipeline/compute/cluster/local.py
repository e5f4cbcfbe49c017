"""A `LocalCluster` of worker processes, which only this process can talk to."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

import dask
from distributed import Nanny

from pipeline.compute.cluster import (
    dask_settings,
    fork_server,
    janitor,
    worker_environment,
    worker_main,
)
from pipeline.compute.cluster.scheduler import LOOPBACK, start_scheduler, temporary_folder
from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
from tasks.core.errors import InputError

_RESTART_S = 60.0


class Pool:
    """Worker processes on this machine. It changes nothing in this process while no run uses it."""

    def __init__(self, settings: ClusterSettings) -> None:
        self._settings, self._size = settings, settings.expected_threads or 1
        self._is_in_use = False
        with ExitStack() as stack:
            self._scratch = temporary_folder(stack)
            with self._in_use():
                self._start(stack)
            self._parts = stack.pop_all()

    @property
    def is_whole(self) -> bool:
        """Whether all of its workers are alive."""
        return self._client.status == "running" and len(self._client.nthreads()) == self._size

    @contextmanager
    def workers(self, modules: Sequence[str]) -> Iterator[Workers]:
        with self._in_use():
            yield Workers(self._client, modules, self._size, _waiting)

    def close(self) -> None:
        self._parts.close()

    def _start(self, stack: ExitStack) -> None:
        clearing = stack.enter_context(ExitStack())
        clearing.enter_context(janitor.running(self._scratch))
        cluster, self._client = start_scheduler(
            stack,
            LOOPBACK,
            self._settings.dashboard,
            worker_class=_Nanny,
            may_spawn=lambda: self._is_in_use,
            threads_per_worker=1,
            memory_limit=0,  # Or Dask pauses for ever a worker whose memory a trial holds.
            preload=[worker_main.__name__],
            env={
                janitor.MARK: self._scratch,
                "TMPDIR": self._scratch,
                **worker_environment.AFTER_START,
            },
        )
        #: The thread in which the scheduler and the client run.
        self.thread: int = cluster.sync(_current_thread)

        @stack.callback
        def kill_workers() -> None:
            """Stop the workers at once. Dask would wait seconds for each to end by itself."""
            for nanny in list(cluster.workers.values()):
                nanny.close_gracefully()
            clearing.close()

        async def start_workers() -> None:
            cluster.scale(self._size)
            await cluster

        try:
            cluster.sync(start_workers)
        except Exception as error:
            raise InputError(
                f"a worker could not start: {error.__cause__ or error}. "
                "Free some memory or temporary space, or lower cluster.workers."
            ) from None

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        own = {
            "temporary-directory": self._scratch,
            "distributed.worker.multiprocessing-method": fork_server.start_method(),
            "distributed.nanny.pre-spawn-environ": {},
            "distributed.scheduler.allowed-failures": 0,
        }
        config = dask_settings.configuration(self._settings.dashboard, own)
        with dask.config.set(config), _spawning_workers():
            self._is_in_use = True
            try:
                yield
            finally:
                self._is_in_use = False


class _Nanny(Nanny):
    """Replaces a dead worker, but only during a run.

    Between runs, a new worker would run the user's script as its main module.
    """

    def __init__(self, *args: Any, may_spawn: Callable[[], bool], **keywords: Any) -> None:
        self._may_spawn = may_spawn
        super().__init__(*args, **keywords)

    async def instantiate(self) -> Any:
        return await super().instantiate() if self._may_spawn() else self.status


async def _current_thread() -> int:
    return threading.get_ident()


def _waiting(seconds: float) -> str:
    if seconds > _RESTART_S:
        raise InputError("no worker could be restarted: see run.log. Run the same command again.")
    return "a worker died, and is being replaced"


@contextmanager
def _spawning_workers() -> Iterator[None]:
    """Have new workers run `worker_main`, so that the user's script needs no main guard."""
    main = sys.modules["__main__"]
    own_spec = getattr(main, "__spec__", None)
    main.__spec__ = find_spec(worker_main.__name__)
    try:
        with worker_environment.for_new_processes():
            yield
    finally:
        main.__spec__ = own_spec
