"""Watching real processes, without tests that depend on how fast they are."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from pipeline.compute.cluster.workers import Workers

# Reached only when a test fails.
PATIENCE_S = 120


def until(condition: Callable[[], Any], patience_s: float = PATIENCE_S) -> Any:
    """The first true value of `condition`."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "what was waited for did not happen"
        time.sleep(0.05)
    return value


def results(workers: Workers, count: int) -> dict[Any, Any]:
    """The next `count` results, under their tags."""
    found: dict[Any, Any] = {}
    until(lambda: found.update(workers.collect(0.2)) or len(found) >= count)
    return found


def working_in(folder: Path) -> list[psutil.Process]:
    """Other live processes with this working folder. It finds orphans, as ancestry cannot.

    Python's resource tracker is left out: it lasts as long as its parent, and a moment more.
    """
    return [
        process
        for process in psutil.process_iter(["cwd", "cmdline"])
        if process.info["cwd"] == str(folder.resolve()) and process != psutil.Process()
        if "resource_tracker" not in str(process.info["cmdline"])
    ]


def listening_hosts(processes: Iterable[psutil.Process]) -> set[str]:
    hosts = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            sockets = process.net_connections()
            hosts |= {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    return hosts
