"""A Dask scheduler of the run's own, with a key made for the run, and a client of it."""

import logging
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from typing import Any

from distributed import Client, LocalCluster

from tasks.core.errors import InputError, SettingError

LOOPBACK = "127.0.0.1"
_DASHBOARD_PORT = 8787


def temporary_folder(stack: ExitStack) -> str:
    """A folder that no other user can read."""
    try:
        folder = TemporaryDirectory(prefix="wireless-sweeps-", ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"the cluster has no temporary folder: {error}. Free some space, or set TMPDIR."
        ) from None
    return stack.enter_context(folder)


def start_scheduler(
    stack: ExitStack,
    host: str,
    dashboard: bool,
    **worker_options: Any,
) -> tuple[LocalCluster, Client]:
    """Start a cluster that has no workers yet, and a client of it.

    Dask opens an HTTP port even without a dashboard, so that port is put on loopback.
    """
    if dashboard and find_spec("bokeh") is None:
        raise SettingError("cluster.dashboard", "it needs Bokeh. Run pip install bokeh.")
    cluster = LocalCluster(
        n_workers=0,
        processes=True,
        host=host,
        security=True,
        dashboard_address=f"{LOOPBACK}:{_DASHBOARD_PORT if dashboard else 0}",
        scheduler_kwargs={"dashboard": dashboard},
        **worker_options,
    )
    stack.callback(cluster.close)
    client = Client(cluster, set_as_default=False, direct_to_workers=True)
    stack.callback(client.close)
    client.forward_logging("distributed", logging.WARNING)
    if dashboard:
        port = cluster.scheduler_info["services"]["dashboard"]
        print(f"Dashboard: http://{LOOPBACK}:{port}/status", file=sys.stderr)
    return cluster, client
