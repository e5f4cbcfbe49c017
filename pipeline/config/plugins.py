"""Reads the user's input files and functions that a sweep names, and checks their `params`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from inspect import Parameter
from typing import Any

import numpy as np

from pipeline.config.schema import PARAMS, Key, Named, Tie, keys_for_values
from pipeline.config.sweep import Sweep
from pipeline.config.values import PythonTuple, spelt, typed
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.input_file import InputFile
from tasks.core.user_function import UserFunction


def with_users_files(sweep: Sweep) -> Sweep:
    """The sweep with the contents of each input file and the code of each function read in."""
    keys = keys_for_values(sweep.task.parameters, sweep.values)
    parameters: dict[UserFunction, dict[str, Parameter]] = {}

    def read(key: str, value: Any) -> Any:
        try:
            if isinstance(value, UserFunction):
                function, arguments = importable(value), keys[key].about.user_functions
                if isinstance(arguments, tuple):
                    parameters[function] = function.parameters(arguments)
                return function
            is_path = isinstance(value, str) and not isinstance(value, Tie | Named)
            if is_path:
                kind = keys[key].kind
                if issubclass(kind, InputFile):
                    return kind.read(value)
        except InputError as error:
            raise SettingError(key, str(error)) from None
        return value

    sweep = sweep.mapped(read)
    _check_labels(sweep)
    _check_names(sweep, parameters)
    return sweep.mapped(lambda key, value: _as_declared(key, value, parameters))


def importable(label: str) -> UserFunction:
    function = UserFunction.read(label)
    try:
        function.imported()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot import {function}: {type(error).__name__}: {error}. "
            "Check the function's name, and that its module imports alone."
        ) from None
    return function


def with_tuples_as_values(values: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """Keep a tuple in `params` as one value if its function expects a sequence there.

    The parameter's default or annotation shows this. Any other tuple is an axis.
    """
    tuples = {key: value for key, value in values.items() if isinstance(value, PythonTuple)}
    expected = set()
    if not tuples:
        return dict(values)
    for key in (keys[name] for name in values.keys() & keys.keys()):
        arguments = key.about.user_functions
        if isinstance(arguments, tuple):
            labels = typed(key, values[key.name])
            for label in labels if isinstance(labels, tuple) else [labels]:
                expected |= _tuple_parameters(label, arguments)
    return {**values, **{key: tuple(value) for key, value in tuples.items() if key in expected}}


def _tuple_parameters(label: Any, arguments: Sequence[str]) -> set[str]:
    if isinstance(label, UserFunction):
        with suppress(InputError):  # It is raised later, by the stages that need the function.
            declared = importable(label).parameters(arguments)
            return {PARAMS + name for name, each in declared.items() if _is_tuple(each)}
    return set()


def _is_tuple(parameter: Parameter) -> bool:
    is_sequence = isinstance(parameter.default, tuple | list | np.ndarray)
    return is_sequence or "tuple" in str(parameter.annotation).lower()


def _check_labels(sweep: Sweep) -> None:
    """Refuse a sweep in which something else has the label of a user's function.

    A store knows a function only by its label.
    """
    for key, function in sweep.functions:
        for other, values in sweep.values.items():
            for value in (each for each in values if str(each) == function):
                if isinstance(value, str) and getattr(value, "digest", "") != function.digest:
                    raise SettingError(
                        key, f"{function} is also a value of {other}. Give one another name."
                    )


def _check_names(sweep: Sweep, parameters: Mapping[UserFunction, Mapping[str, Parameter]]) -> None:
    given = [key.removeprefix(PARAMS) for key in sweep.values if key.startswith(PARAMS)]
    known = list(dict.fromkeys(name for each in parameters.values() for name in each))
    for name in given:
        if not any(function.takes(name) for _, function in sweep.functions):
            remedy = (
                suggestion(name, known) if known else "Give it a keyword argument of that name."
            )
            raise SettingError(
                PARAMS + name, f"no function of yours in this run takes it. {remedy}"
            )
    for function, declared in parameters.items():
        for name, parameter in declared.items():
            if parameter.default is Parameter.empty and name not in given:
                raise SettingError(PARAMS + name, f"{function} needs it. Give it a value.")
            first, *others = sweep.values.get(PARAMS + name, [None])
            if others and _is_tuple(parameter) and isinstance(first, int | float):
                function.notices = [
                    *function.notices,
                    f"is given one number of {PARAMS}{name} at a time, since a list is an axis. "
                    "For one tuple, write it in round brackets.",
                ]


def _as_declared(
    key: str, value: Any, parameters: Mapping[UserFunction, Mapping[str, Parameter]]
) -> Any:
    """A value of `params` in the type that its function's annotation or default suggests."""
    name = key.removeprefix(PARAMS)
    if name == key or value is None or isinstance(value, Tie):
        return value
    if isinstance(value, Named):
        if isinstance(value.value, tuple | None):
            return value
        return Named.of(_as_declared(key, value.value, parameters), value)
    kinds = {_kind(each[name]) for each in parameters.values() if name in each}
    if kinds == {"str"}:
        return spelt(value)
    if kinds == {"bool"} and not isinstance(value, bool):
        raise SettingError(key, f"{spelt(value)!r} is not a truth value. Give true or false.")
    if kinds and kinds <= {"int", "float"}:
        if isinstance(value, str):
            raise SettingError(key, f"{value!r} is not a number. Write it as 1000, 0.5 or 3e5.")
        return int(value) if kinds == {"int"} and value == int(value) else float(value)
    return value


def _kind(parameter: Parameter) -> str:
    if parameter.annotation is not Parameter.empty:
        return str(getattr(parameter.annotation, "__name__", parameter.annotation))
    return type(parameter.default).__name__
