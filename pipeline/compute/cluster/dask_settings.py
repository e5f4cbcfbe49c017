"""How Dask is set up for the clusters that a run starts, whatever their kind.

These settings override Dask's own defaults. The user's Dask configuration is meant for other work,
so only its network timeouts are used.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import dask
import distributed  # noqa: F401 (importing it registers its defaults)

from pipeline.compute.cluster.worker_environment import AFTER_START, AT_START

#: A scheduler and its workers need these to run any trial. The guide to clusters gives them too.
NEEDED: dict[str, Any] = {
    "distributed.scheduler.worker-ttl": None,  # A trial may hold the GIL for any length of time.
    "distributed.worker.daemon": False,  # A user's function may start processes.
    "distributed.worker.lifetime.duration": None,
}

# Dask's defaults suit graphs of large arrays. Calls here are independent, with small results.
_TUNED: dict[str, Any] = {
    "distributed.admin.tick.interval": "1s",
    "distributed.deploy.lost-worker-timeout": "1h",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "100ms",
    "distributed.worker.profile.enabled": False,
}
_WITHOUT_DASHBOARD: dict[str, Any] = {
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
_TIMEOUTS = "distributed.comm.timeouts"


def configuration(dashboard: bool, own: Mapping[str, Any]) -> dict[str, Any]:
    """What to give `dask.config.set`. `own` has what differs with the kind of cluster."""
    return {"distributed": defaults_of("distributed"), **_ours(dashboard), **own}


def defaults_of(library: str) -> dict[str, Any]:
    """A section of Dask's configuration as its library ships it."""
    section: dict[str, Any] = dask.config.merge(*dask.config.defaults)[library]
    return section


def job_environment(dashboard: bool) -> dict[str, str]:
    """Environment variables that set up a remote worker, and override the user's Dask files."""
    defaults = dict(_flat(defaults_of("distributed"), "distributed"))
    changed = {
        key: value for key, value in defaults.items() if dask.config.get(key, value) != value
    }
    settings = changed | dict(_flat(_ours(dashboard), ""))
    return AT_START | AFTER_START | {_variable_of(k): repr(value) for k, value in settings.items()}


def _variable_of(key: str) -> str:
    """The environment variable from which Dask reads a key."""
    return "DASK_" + key.upper().replace(".", "__").replace("-", "_")


def _ours(dashboard: bool) -> dict[str, Any]:
    quiet = {} if dashboard else _WITHOUT_DASHBOARD
    return {_TIMEOUTS: dict(dask.config.get(_TIMEOUTS)), **NEEDED, **_TUNED, **quiet}


def _flat(tree: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        key = f"{prefix}.{name}" if prefix else name
        yield from _flat(value, key) if isinstance(value, dict) and value else [(key, value)]
