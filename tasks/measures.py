"""Numbers that a user's function returns beside its answer, and the time that it takes."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TypeVar

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.settings import Seeded, setting

Answer = TypeVar("Answer")

#: The one stored variable that is no function of the settings.
CPU_SECONDS = "cpu_seconds"

_warm: set[str] = set()


@dataclass(frozen=True, kw_only=True)
class Timed(Seeded):
    """Parameters of a task that can store the time that its algorithms take."""

    timing: bool = setting(False, "store each algorithm's CPU time, which does not repeat")


class Measures:
    """Collects measures for the algorithms and trials of a call of `Task.run`."""

    def __init__(self, shape: tuple[int, ...], taken: Mapping[str, object]) -> None:
        self.arrays: dict[str, Floats] = defaultdict(partial(np.full, shape, np.nan))
        self._taken = taken

    def note(self, cell: tuple[int, ...], measures: Mapping[str, float]) -> None:
        for name, value in measures.items():
            if name in self._taken:
                raise InputError(f"the task stores {name} itself. Give the measure another name.")
            self.arrays[name][cell] = value


def checked(label: str, measures: object) -> dict[str, float]:
    """What the function `label` returned as its measures. None stands for no value."""
    if not isinstance(measures, Mapping):
        kind = type(measures).__name__
        raise InputError(f"{label}: its measures are a {kind}. Return a dict of numbers by name.")
    found = {}
    for name, value in measures.items():
        if not (isinstance(name, str) and name.isidentifier()) or name == CPU_SECONDS:
            raise InputError(f"{label}: {name!r} cannot name a measure. Name it like a variable.")
        value = value[()] if isinstance(value, np.ndarray) else value
        if not isinstance(value, Real | np.bool_ | None):
            kind = type(value).__name__
            raise InputError(f"{label}: the measure {name} is a {kind}. Return one number for it.")
        found[name] = np.nan if value is None else float(value)
    return found


def with_cpu_seconds(
    name: str, prepare: Callable[[], Callable[[], Answer]]
) -> tuple[Answer, float]:
    """Time the call that `prepare` gives. A process's first is made twice, since it may compile."""
    if name not in _warm:
        prepare()()
        _warm.add(name)
    call, start = prepare(), time.thread_time()
    return call(), time.thread_time() - start
