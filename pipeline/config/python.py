"""Python values as overrides: numbers, arrays, paths, groups of keys and functions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from os import PathLike, fspath
from typing import Any

import numpy as np

from pipeline.config.overrides import Override
from pipeline.config.schema import PARAMS
from pipeline.config.values import PythonTuple, Text, spelt
from tasks import TASKS
from tasks.core.errors import InputError, SettingError
from tasks.core.networks import NETWORKS, Networks
from tasks.core.settings import Settings
from tasks.core.task import Task
from tasks.core.user_function import UserFunction
from tasks.core.user_function.contents import name_of


def overrides_of(values: Mapping[str, Any]) -> list[Override]:
    functions = _Functions()
    plain = {key: _plain(key, value, functions) for key, value in _flat(values)}
    return [Override(f"{key}={spelt(value)}", key, value) for key, value in plain.items()]


def task_override(task: Any) -> Override:
    """The override that names a simulator, a subclass of `Task` or an instance of one."""
    if not (callable(task) or isinstance(task, Task)):
        raise InputError(f"sweep: {task!r} is not a name. Give a sweep's, a function or a Task.")
    name = name_of(task)
    label = UserFunction.of(task, f"__main__:{name}" if name in TASKS else name)
    return Override(f"task={label}", "task", label)


class _Functions:
    """Gives each callable a label of its own, since two lambdas, say, have the same name."""

    def __init__(self) -> None:
        self._known: list[tuple[Any, UserFunction]] = []

    def label(self, function: Any) -> UserFunction:
        for known, label in self._known:
            if known is function:
                return label
        name = name_of(function)
        earlier = sum(name_of(known) == name for known, _ in self._known)
        label = UserFunction.of(function, f"{name}_{earlier + 1}" if earlier else name)
        label.is_unnamed = True
        self._known.append((function, label))
        return label


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Settings):
            value = {field.name: getattr(value, field.name) for field in fields(value)}
        if isinstance(value, Mapping) and prefix + str(name) != NETWORKS:
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _plain(key: str, value: Any, functions: _Functions) -> Any:
    if key == NETWORKS and not isinstance(value, str | PathLike | int | None):
        return _networks(value)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        # By way of its digits, so that a 0.1 of single precision stays 0.1.
        value = (array.astype(str).astype(float) if array.dtype.kind == "f" else array).tolist()
    if isinstance(value, UserFunction | bool | int | float | None):
        return value
    if isinstance(value, str | PathLike):
        return Text(fspath(value))
    if callable(value) and not key.startswith(PARAMS):
        return functions.label(value)
    if isinstance(value, Iterable) and not isinstance(value, Mapping | set | frozenset | bytes):
        items = [_plain(key, item, functions) for item in value]
        return PythonTuple(items) if isinstance(value, tuple) and key.startswith(PARAMS) else items
    raise SettingError(
        key,
        f"a {type(value).__name__} cannot be a setting. Give a number, text or a list of them, "
        "and bind anything else to your function with functools.partial.",
    )


def _networks(value: Any) -> Networks:
    try:
        return value if isinstance(value, Networks) else Networks.of(value)
    except InputError as error:
        raise SettingError(NETWORKS, str(error)) from None
