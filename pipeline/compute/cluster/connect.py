"""From the `cluster.*` keys, or a user's own client, to workers."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from distributed import Client

from pipeline.compute.cluster import local, remote, slurm
from pipeline.compute.cluster.dask_log import kept_in
from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError

_KINDS = {"local": local.start, "remote": remote.connect, "slurm": slurm.start}


@contextmanager
def open_workers(
    settings: ClusterSettings, client: Client | None = None, modules: Sequence[str] = ()
) -> Iterator[Workers]:
    """Each worker must be able to import the `modules`.

    Leaving stops all that was started. A cluster or `client` of the user's is left running, with
    this run's calls cancelled.
    """
    if client is not None:
        if not isinstance(client, Client) or client.status != "running" or client.asynchronous:
            raise InputError("client: give a dask.distributed.Client that is open and synchronous.")
        if settings != ClusterSettings():
            raise InputError("client: the cluster keys have no effect beside it. Leave them out.")
    warnings: deque[str] = deque(maxlen=1000)
    with kept_in(warnings.append, alone=client is None), ExitStack() as stack:
        if client is None:
            workers = _KINDS[settings.kind](settings, modules, stack)
        else:
            workers = stack.enter_context(closing(Workers(client, modules)))
        workers.warnings = warnings
        yield workers
