"""What a local worker runs in place of the driver's main module, and as Dask's preload."""

import gc
import logging
import multiprocessing
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from pipeline.compute.cluster.janitor import enlist
from pipeline.store.digest import CODE_ROOT


def dask_setup(worker: Any) -> None:
    enlist()
    # A worker that is a copy of the fork server must not keep these settings of the server.
    tempfile.tempdir = None
    multiprocessing.set_start_method("spawn", force=True)
    # Warnings are forwarded to the driver, which has them in its log.
    for name in ("asyncio", "distributed", "tornado", "tornado.application"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False


if __name__ == "__mp_main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver to act on.
    gc.set_threshold(100_000)  # Looking for garbage would take a fifth of the imports' time.
    # Files of the working folder travel with the work, just as they do to another machine.
    if Path.cwd() != CODE_ROOT:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]
