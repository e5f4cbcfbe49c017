"""From the `cluster.*` keys, or a user's own client, to workers."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from distributed import Client

from pipeline.compute.cluster import keeping, local, remote, slurm
from pipeline.compute.cluster.dask_log import kept_in
from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
from tasks.core.errors import InputError


@contextmanager
def open_workers(
    settings: ClusterSettings,
    client: Client | None = None,
    modules: Sequence[str] = (),
    keep: bool = False,
) -> Iterator[Workers]:
    """Give the workers for one run. Each worker must be able to import the `modules`.

    On leaving, everything that was started here is stopped. With `keep`, local workers stay up for
    the next run. A user's own cluster or `client` is left running, and this run's calls on it are
    cancelled.
    """
    if client is not None:
        if not isinstance(client, Client) or client.status != "running" or client.asynchronous:
            raise InputError("client: give a dask.distributed.Client that is open and synchronous.")
        if settings != ClusterSettings():
            raise InputError("client: the cluster keys have no effect beside it. Leave them out.")
    warnings: deque[str] = deque(maxlen=1000)
    with kept_in(warnings.append, alone=client is None), ExitStack() as stack:
        if client is not None:
            workers = stack.enter_context(closing(Workers(client, modules)))
        elif settings.kind == "local":
            workers = stack.enter_context(_local_workers(settings, modules, keep))
        elif settings.kind == "remote":
            workers = remote.connect(settings, modules, stack)
        else:
            workers = slurm.start(settings, modules, stack)
        workers.warnings = warnings
        yield workers


@contextmanager
def _local_workers(
    settings: ClusterSettings, modules: Sequence[str], keep: bool
) -> Iterator[Workers]:
    """Local workers. They are never kept after an error or interruption, as they may be busy."""
    conditions, is_kept = keeping.conditions_for(settings), False
    pool = keeping.take(conditions) or local.Pool(settings)
    try:
        with pool.workers(modules) as workers:
            yield workers
            is_kept = keep and not workers.unanswered and workers.close()
    finally:
        if is_kept:
            keeping.keep(pool, conditions)
        else:
            pool.close()
