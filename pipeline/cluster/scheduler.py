"""A Dask scheduler of the run's own, and the client that the dispatcher uses."""

from importlib.util import find_spec
from typing import Any

import dask
from distributed import Client, Scheduler, Security

from pipeline.cluster.dispatch import Dispatcher
from tasks.errors import SettingError

LOOPBACK = "127.0.0.1"
_DASHBOARD_PORT = 8787

# Dask's defaults suit graphs of large arrays. Calls here are independent, with small results.
_LEAN = {
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.allowed-failures": 1,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.scheduler.work-stealing-interval": "100ms",
    "distributed.worker.profile.enabled": False,
}
_UNWATCHED = {
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def configure(dashboard: bool) -> None:
    dask.config.set(_LEAN if dashboard else _LEAN | _UNWATCHED)


async def start_scheduler(dispatcher: Dispatcher, dashboard: bool, **options: Any) -> Scheduler:
    """Dask opens its HTTP port even with no dashboard, so that is kept to loopback either way."""
    if dashboard and find_spec("bokeh") is None:
        raise SettingError("cluster.dashboard", "it needs Bokeh. Run pip install bokeh.")
    scheduler: Scheduler = await Scheduler(
        port=0,
        dashboard=dashboard,
        dashboard_address=f"{LOOPBACK}:{_DASHBOARD_PORT if dashboard else 0}",
        **options,
    )
    if dashboard:
        port = scheduler.identity()["services"]["dashboard"]
        dispatcher.say(f"Dashboard: http://{LOOPBACK}:{port}/status")
    return scheduler


async def connect(address: str, security: Security | None = None) -> Client:
    client: Client = await Client(
        address, security=security, asynchronous=True, set_as_default=False
    )
    return client
