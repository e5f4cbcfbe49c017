"""A Dask scheduler of the run's own, with a key made for the run, and a client of it."""

import logging
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from typing import Any

import dask
from distributed import Client, LocalCluster

from tasks.errors import InputError, SettingError

LOOPBACK = "127.0.0.1"
_DASHBOARD_PORT = 8787

# Dask's defaults suit graphs of large arrays. Calls here are independent, with small results.
_CONFIG: dict[str, Any] = {
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.scheduler.work-stealing-interval": "100ms",
    "distributed.worker.profile.enabled": False,
}
_UNWATCHED: dict[str, Any] = {
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def temporary_folder(stack: ExitStack) -> str:
    """No other user can read it."""
    try:
        folder = TemporaryDirectory(prefix="wireless-sweeps-", ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"the cluster has no temporary folder: {error}. Free some space, or set TMPDIR."
        ) from None
    return stack.enter_context(folder)


def start_scheduler(
    stack: ExitStack,
    scratch: str,
    host: str,
    dashboard: bool,
    config: dict[str, Any],
    **worker_options: Any,
) -> tuple[LocalCluster, Client]:
    """A cluster with no workers yet. Dask opens an HTTP port either way, so that is on loopback."""
    if dashboard and find_spec("bokeh") is None:
        raise SettingError("cluster.dashboard", "it needs Bokeh. Run pip install bokeh.")
    config = _CONFIG | {"temporary-directory": scratch} | ({} if dashboard else _UNWATCHED) | config
    stack.enter_context(dask.config.set(config))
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
