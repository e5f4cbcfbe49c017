"""The process that holds Dask for one run. `launch` starts it."""

import asyncio
import gc
import logging
import os
import pickle
import signal
import socket
import sys
import warnings
from collections.abc import Sequence

from pipeline.config.cluster import ClusterSettings

# These are silenced: their troubles reach the user as the dispatcher's messages.
_LIBRARIES = ("asyncio", "bokeh", "dask", "dask_jobqueue", "distributed", "tornado")


def main() -> None:
    gc.disable()  # Imports make no garbage, and looking for it takes a fifth of their time.
    _load_dask()
    end = socket.socket(fileno=int(sys.argv[1]))
    with end.makefile("rb", buffering=0) as stream:
        try:
            settings, preload = pickle.load(stream)
        except EOFError:  # The driver was killed before it had work.
            return
    if settings.kind == "local":
        from pipeline.cluster import local

        local.supervise(settings, preload, end)
    else:
        gc.enable()
        asyncio.run(_dispatch(settings, preload, end))


async def _dispatch(settings: ClusterSettings, preload: Sequence[str], end: socket.socket) -> None:
    from pipeline.cluster import remote, slurm
    from pipeline.cluster.dispatch import Dispatcher

    async with Dispatcher(end, preload) as dispatcher:
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, dispatcher.stop)
        await (slurm if settings.kind == "slurm" else remote).serve(settings, dispatcher)
    os._exit(0)  # Dask's own shutdown is slow, and there is nothing to save.


def _load_dask() -> None:
    import distributed.versions

    # Dask imports these, pandas among them, only to compare versions. No call depends on them.
    distributed.versions.optional_packages.clear()
    for name in (*_LIBRARIES, *logging.root.manager.loggerDict):
        if name.partition(".")[0] in _LIBRARIES:
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [logging.NullHandler()], False
    warnings.filterwarnings("ignore", module=rf"({'|'.join(_LIBRARIES)})\b")
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")
