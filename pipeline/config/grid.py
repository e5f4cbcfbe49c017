"""From a task's typed values to its `Sweep`: any list is an axis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pipeline.config.compose import Composed
from pipeline.config.request import Options
from pipeline.config.schema import keys_of, task_named
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import typed
from tasks.errors import InputError, SettingError
from tasks.input_file import InputFile
from tasks.user_function import UserFunction


def task_values(task_name: str, composed: Composed) -> dict[str, Any]:
    """A value for every key of the task. Of two that say one thing, the later source wins."""
    task = task_named(task_name)
    keys = keys_of(task.parameters)
    given = {k: typed(keys[k], value) for k, value in composed.values.items() if k in keys}
    values = {name: key.default for name, key in keys.items()} | given
    values |= {**task.dependent_defaults(values), **given}
    for name, key in keys.items():
        for other in key.replaces:
            rivals = [k for k in composed.places if k in (name, other) and given.get(k) is not None]
            if len({composed.places[k].rpartition(", line")[0] for k in rivals}) < len(rivals):
                raise SettingError(name, f"{other} is set too. Give only one of them.")
            if rivals:
                values[other if rivals[-1] == name else name] = None
    return values


def sweep_of(name: str, task_name: str, options: Options, values: Mapping[str, Any]) -> Sweep:
    """`values` has every key of the task, and a tuple for each list."""
    task = task_named(task_name)
    keys = keys_of(task.parameters)
    main = {key: rank for rank, key in enumerate(task.axes) if values[key] is not None}
    axes, fixed = [], {}
    for key in keys.values():
        value = values[key.name]
        if key.name in main or isinstance(value, tuple):
            word = key.name.rpartition(".")[2]
            taken = word in task.variables or word in task.derived
            labels = value if isinstance(value, tuple) else (value,)
            dimension = key.name.replace(".", "_") if taken else word
            axes.append(Axis(key.name, dimension, labels, key.several, key.about))
        else:
            fixed[key.name] = value
    axes.sort(key=lambda axis: len(main) if axis.shared else main.get(axis.key, -1))
    return Sweep(name, options.description or "", task_name, fixed, tuple(axes), options.claims)


def with_users_files(sweep: Sweep) -> Sweep:
    """With the contents of each input file, and the source of each of the user's functions."""
    keys = keys_of(sweep.task.parameters)

    def read(key: str, value: Any) -> Any:
        try:
            if isinstance(value, UserFunction):
                return _importable(UserFunction.read(value))
            if keys[key].kind is InputFile and isinstance(value, str):
                return InputFile.read(value)
        except InputError as error:
            raise SettingError(key, str(error)) from None
        return value

    return replace(
        sweep,
        fixed={key: read(key, value) for key, value in sweep.fixed.items()},
        axes=tuple(
            replace(axis, labels=tuple(read(axis.key, label) for label in axis.labels))
            for axis in sweep.axes
        ),
    )


def _importable(function: UserFunction) -> UserFunction:
    try:
        loaded = function.load()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot import {function}: {type(error).__name__}: {error}. "
            "Check the function's name, and that its module imports alone."
        ) from None
    if not callable(loaded):
        raise InputError(f"{function} is not a function. Name one that is.")
    return function
