"""Functions that tests send to workers."""

import logging
import multiprocessing
import os
import signal
import sys
import time
from pathlib import Path

import dask
from distributed import get_worker

from tasks.core.errors import SettingError
from tasks.core.user_function import UserFunction

_held = []


def process_id(_: object = None) -> int:
    return os.getpid()


def addresses(_: object) -> list[str]:
    """Those of the scheduler, the worker and its nanny."""
    worker = get_worker()
    return [worker.scheduler.address, worker.address, worker.nanny]


def dask_setting(key: str) -> object:
    return dask.config.get(key)


def exit_code_of_a_child(_: object) -> int | None:
    child = multiprocessing.get_context("fork").Process(target=os._exit, args=[7])
    child.start()
    child.join()
    return child.exitcode


def is_imported(module: str) -> bool:
    return module in sys.modules


def complain(logger: str) -> None:
    logging.getLogger(logger).error("a complaint of %s", logger)


def hold_memory(gigabytes: float) -> None:
    """Until the process ends."""
    _held.append(b"x" * int(gigabytes * 2**30))
    time.sleep(1)  # Dask looks at a worker's memory ten times a second.


def refuse(key: str) -> None:
    raise SettingError(key, "it is wrong.")


def crash() -> None:
    os.kill(os.getpid(), signal.SIGKILL)


def crash_once(mark: Path) -> str:
    if not mark.exists():
        mark.touch()
        crash()
    return "survived"


def hold_the_gil(started: Path) -> None:
    """For hours, in one C call that no signal handler or other thread can interrupt."""
    started.touch()
    sum(range(10**13))


def meet(folder: Path, count: int) -> int:
    """Returns once `count` processes are in this function."""
    (folder / f"{os.getpid()}.here").touch()
    while len(list(folder.glob("*.here"))) < count:
        time.sleep(0.01)
    return os.getpid()


def use_until(function: UserFunction, started: Path, go_on: Path) -> None:
    function.load()
    started.touch()
    while not go_on.exists():
        time.sleep(0.01)
