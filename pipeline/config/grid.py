"""From a task's typed values to its `Sweep`: any list is an axis."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.config.compose import Composed
from pipeline.config.request import Options
from pipeline.config.schema import (
    PARAMS,
    Tie,
    disabled_keys,
    keys_for_values,
    meaning_of,
    task_named,
)
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.together import followers
from pipeline.config.values import typed
from tasks.core.errors import SettingError


def task_values(task_name: str, composed: Composed, together: Sequence[str] = ()) -> dict[str, Any]:
    """A typed value for every key of the task.

    Some keys replace each other. For example, `power_dbm` on the command line unsets `power_mw`
    from a file. Setting both in one place is an error.
    """
    task = task_named(task_name)
    keys = keys_for_values(task.parameters, composed.values)
    given = {k: typed(keys[k], value) for k, value in composed.values.items() if k in keys}
    values = {name: key.default for name, key in keys.items()} | given
    overrides = {key: value for key, value in given.items() if composed.places.get(key) == ""}
    values |= {**task.dependent_defaults(values), **task.implied_by(overrides), **given}
    for name, key in keys.items():
        for other in key.replaces:
            set_keys = [
                k for k in composed.places if k in (name, other) and given.get(k) is not None
            ]
            sources = {composed.places[k].rpartition(", line")[0] for k in set_keys}
            if len(sources) < len(set_keys):
                raise SettingError(name, f"{other} is set too. Give only one of them.")
            if set_keys:
                values[other if set_keys[-1] == name else name] = None
    for name, tie in values.items():
        if isinstance(tie, Tie):  # Each label must suit this key too.
            typed(keys[name], [meaning_of(label) for label in values[tie.key]])
    for name, cause in disabled_keys(keys, values).items():
        if composed.places.get(name) == "" or name in together:
            raise SettingError(name, f"it has no effect beside {cause}. Leave it out.")
        values[name] = keys[name].default
    if in_step := followers(together, composed.values, keys):
        leader = values[together[0]]
        values[together[0]] = leader if isinstance(leader, tuple) else (leader,)
    return values | in_step


def sweep_of(name: str, task_name: str, options: Options, values: Mapping[str, Any]) -> Sweep:
    """Make a sweep from a value for every key of the task, in which each tuple is an axis."""
    task = task_named(task_name)
    keys = keys_for_values(task.parameters, values)
    disabled = disabled_keys(keys, values)
    main = {
        key: rank
        for rank, key in enumerate(task.axes)
        if key not in disabled and not isinstance(values[key], Tie | None)
    }
    axes, fixed = [], {}
    for key in keys.values():
        value = values[key.name]
        if key.name in main or isinstance(value, tuple):
            word = key.name.rpartition(".")[2]
            others = {other.rpartition(".")[2] for other in keys if other != key.name}
            taken = word in {*task.variables, *task.derived, "trial", "part", "statistic", "record"}
            taken |= key.name.startswith(PARAMS) and word in others
            labels = value if isinstance(value, tuple) else (value,)
            dimension = key.name.replace(".", "_") if taken else word
            axes.append(Axis(key.name, dimension, labels, key.several, key.about))
        else:
            fixed[key.name] = value
    axes.sort(key=lambda axis: len(main) if axis.shared else main.get(axis.key, -1))
    return Sweep(name, options.description or "", task_name, fixed, tuple(axes), options.claims)
