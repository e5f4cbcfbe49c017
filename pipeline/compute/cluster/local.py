"""A `LocalCluster` of spawned workers, which only this run can talk to."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

from pipeline.compute.cluster import janitor, worker_main
from pipeline.compute.cluster.scheduler import LOOPBACK, start_scheduler, temporary_folder
from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError

_RESTART_S = 60.0
_CONFIG = {
    "distributed.deploy.lost-worker-timeout": "1h",
    "distributed.nanny.pre-spawn-environ": {},
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.worker-ttl": None,  # A dead worker's socket closes at once.
    "distributed.worker.daemon": False,  # A user's function may start processes.
    "distributed.worker.multiprocessing-method": "spawn",
}
# Read as a worker's Python starts, or as it imports NumPy.
_BEFORE_START = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "6640",  # Dask would set this itself, and leave it set.
    "PYTHONSAFEPATH": "1",
}


def start(settings: ClusterSettings, modules: Sequence[str], stack: ExitStack) -> Workers:
    count, scratch = settings.expected_threads or 1, temporary_folder(stack)
    stack.enter_context(_spawning_workers())
    clearing = stack.enter_context(ExitStack())
    clearing.enter_context(janitor.on_duty(scratch))
    cluster, client = start_scheduler(
        stack,
        scratch,
        LOOPBACK,
        settings.dashboard,
        _CONFIG,
        threads_per_worker=1,
        memory_limit=0,  # Or Dask pauses for ever a worker whose memory a trial holds.
        preload=[worker_main.__name__],
        env={
            janitor.MARK: scratch,
            "TMPDIR": scratch,
            "NUMBA_NUM_THREADS": "1",
            "NUMEXPR_NUM_THREADS": "1",
        },
    )

    @stack.callback
    def kill_workers() -> None:
        """Dask would wait seconds for a trial to end, and for Python to tidy up."""
        for nanny in list(cluster.workers.values()):
            nanny.close_gracefully()
        clearing.close()

    try:
        cluster.scale(count)
        cluster.sync(lambda: cluster)
    except Exception as error:
        raise InputError(
            f"a worker could not start: {error.__cause__ or error}. "
            "Free some memory or temporary space, or lower cluster.workers."
        ) from None
    return Workers(client, modules, count, _waiting)


def _waiting(seconds: float) -> str:
    if seconds > _RESTART_S:
        raise InputError("no worker could be restarted: see run.log. Run the same command again.")
    return "a worker died, and is being replaced"


@contextmanager
def _spawning_workers() -> Iterator[None]:
    """A spawned process runs its parent's main module. Ours stands in, so none needs a guard."""
    main, environment = sys.modules["__main__"], dict(os.environ)
    own_spec = getattr(main, "__spec__", None)
    # Python would complain of the semaphores that it clears away after a killed driver.
    quiet = ",".join(filter(None, [environment.get("PYTHONWARNINGS"), "ignore:resource_tracker"]))
    changes = _BEFORE_START | {"PYTHONWARNINGS": quiet}
    main.__spec__ = find_spec(worker_main.__name__)
    os.environ.update(changes)
    try:
        yield
    finally:
        main.__spec__ = own_spec
        for name in changes:
            os.environ.pop(name, None)
        os.environ.update({name: environment[name] for name in changes.keys() & environment.keys()})
