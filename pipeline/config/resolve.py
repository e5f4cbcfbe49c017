"""From the command for one sweep to its checked `Request`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from pipeline.config import files
from pipeline.config.cluster import ClusterSettings
from pipeline.config.command import Command
from pipeline.config.compose import Composed
from pipeline.config.folder_name import OUTPUTS, folder_name
from pipeline.config.grid import sweep_of, task_values
from pipeline.config.keys import RUN_KEYS, keys_for, placing_errors, refuse_unknown, run_values
from pipeline.config.plugins import importable, with_tuples_as_values, with_users_files
from pipeline.config.request import Options, Request
from pipeline.config.schema import PARAMS, Key, Tie, build, disabled_keys, keys_of, task_named
from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt, typed
from tasks import SIMULATOR, TASKS
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.networks import NETWORKS, Networks
from tasks.core.task import Task
from tasks.core.user_function import UserFunction
from tasks.core.wording import agreeing, counted

# These stages need the store alone, and none of the user's files.
_FROM_STORE = ("report", "drop")


@cache
def bundled(name: str) -> Request:
    """The request for a bundled sweep, with no overrides."""
    command = Command({"sweep": name})
    return request_of(command, command.from_files())


def request_of(command: Command, from_files: Composed) -> Request:
    task_name, implied = task_of(command, from_files)
    keys = keys_of(task_named(task_name).parameters)
    from_files = replace(from_files, values=from_files.values | implied)
    composed = from_files.overridden(command.overrides, keys)
    with placing_errors(composed):
        refuse_unknown(composed, keys_for(task_name, composed.places), command.sweep)
        how = run_values(composed, keys) | {"task": task_name}
        options, cluster = build(Options, how), build(ClusterSettings, how, "cluster.")
        _check_claims(options.claims)
        composed = _with_labels_of(options, composed, keys)
        composed = replace(composed, values=with_tuples_as_values(composed.values, keys))
    with placing_errors(from_files):
        of_files = from_files.overridden((), keys)
        in_step = options.together if composed.places.get("together") else ()
        usual = task_values(task_name, of_files, in_step)
    with placing_errors(composed):
        values = task_values(task_name, composed, options.together)
        disabled = disabled_keys(keys, values)
        # An axis of the sweep's file stays an axis, even if the command line gives it one value.
        for key, value in values.items():
            was_axis = isinstance(usual.get(key), tuple) and key not in disabled
            if was_axis and not isinstance(value, tuple | Tie | None):
                values[key] = (value,)
        sweep = sweep_of(command.sweep, task_name, options, values)
        changes = _changes(command, sweep, sweep_of(command.sweep, task_name, options, usual))
        changes = {key: value for key, value in changes.items() if key not in disabled}
        if options.stage not in _FROM_STORE:
            sweep = with_users_files(sweep)
            options = _with_a_trial_for_each_network(options, sweep, composed)
        _check_recompute(options, sweep)
    folder = options.folder or OUTPUTS / folder_name(sweep.name, changes)
    return Request(sweep, options, cluster, folder, command.words())


def task_of(command: Command, from_files: Composed) -> tuple[str, dict[str, Any]]:
    """The task's name, and the settings that follow from it.

    If `task` names a plain function, the task is the simulator and its key `function` is set.
    """
    if (given := command.task or from_files.values.get("task")) is None:
        path = files.options("sweep", command.config_dir)[command.sweep]
        raise InputError(
            f"{path} has no `task`. Add one of {', '.join(TASKS)}, or start from another sweep "
            "with `defaults: [expt2]`."
        )
    with placing_errors(from_files):
        name = typed(RUN_KEYS["task"], given)
        if not isinstance(name, str):
            raise SettingError("task", "it takes one name. Give each task a sweep of its own.")
        if not isinstance(name, UserFunction):
            return name, {}
        try:
            function = importable(name)
        except InputError as error:
            raise SettingError("task", str(error)) from None
        found = function.imported()
        if isinstance(found, Task) or (isinstance(found, type) and issubclass(found, Task)):
            _check_whole(function, found)
            return function, {}
    return SIMULATOR, {"function": function}


def _check_whole(label: str, task: Any) -> None:
    needed = ("version", "parameters", "axes", "variables", "headline")
    lacking = [name for name in needed if not hasattr(task, name)]
    lacking += sorted(task.__abstractmethods__)
    if lacking:
        raise SettingError("task", f"{label} lacks {', '.join(lacking)}. Add that to the class.")


def _with_labels_of(options: Options, composed: Composed, keys: Mapping[str, Key]) -> Composed:
    """Add to the algorithms those that `recompute` names.

    For a stage that only reads the store, take any unknown name for that of a user's function.
    """
    shared_key = next((key for key in keys.values() if key.several), None)
    if shared_key is None or not shared_key.about.user_functions:
        return composed
    given = composed.values.get(shared_key.name, list(shared_key.default))
    if isinstance(given, dict):
        return composed
    labels = list(given) if isinstance(given, list) else [given]
    choices = shared_key.about.choices or ()
    if options.stage in _FROM_STORE and shared_key.name in composed.values:
        labels = [e if e in choices or not isinstance(e, str) else UserFunction(e) for e in labels]
    elif not options.recompute:
        return composed
    values = [v if isinstance(v, list) else [v] for k, v in composed.values.items() if k in keys]
    elsewhere = {spelt(each) for value in (*values, labels) for each in value}
    labels += [
        each
        for each in options.recompute
        if each not in elsewhere and (each in choices or isinstance(each, UserFunction))
    ]
    return replace(composed, values=composed.values | {shared_key.name: labels})


def _with_a_trial_for_each_network(options: Options, sweep: Sweep, composed: Composed) -> Options:
    """Set `trials` to the number of the user's networks, if there are any.

    A `trials` on the command line, or in the same file as `networks`, is kept. It may then use
    fewer of the networks, but not more.
    """
    sets = [each for each in sweep.values.get(NETWORKS, ()) if isinstance(each, Networks)]
    if not sets:
        return options
    if len(sets) > 1:
        raise SettingError(NETWORKS, "it takes one set. For several: --multirun networks=a,b.")
    count = len(sets[0].trials)
    sources = {key: place.rpartition(", line")[0] for key, place in composed.places.items()}
    there_are = f"there {agreeing(count, 'is', 'are')} {counted(count, 'network')}"
    if (options.trial or 0) >= count:
        raise SettingError("trial", f"{there_are}. Give 0 to {count - 1}.")
    if sources.get("trials") not in ("", sources.get(NETWORKS)):
        return replace(options, trials=count)
    if options.trials > count:
        raise SettingError(
            "trials",
            f"{there_are}, and each trial takes one. Leave the key out, or give no more than that.",
        )
    return options


def _check_recompute(options: Options, sweep: Sweep) -> None:
    known = [spelt(label) for axis in sweep.axes for label in axis.labels]
    known += [function for _, function in sweep.functions]
    for label in options.recompute:
        if label not in (*known, "all"):
            remedy = suggestion(label, dict.fromkeys([*known, "all"]))
            raise SettingError("recompute", f"{label!r} is not a label of this run. {remedy}")


def _check_claims(name: str | None) -> None:
    if name and name not in (known := files.options("claims")):
        raise SettingError("claims", f"{name!r} is unknown. {suggestion(name, known)}")


def _changes(command: Command, sweep: Sweep, usual: Sweep) -> dict[str, Any]:
    """The changed settings that call for a folder of their own. `()` stands for a new axis."""
    changes: dict[str, Any] = {}
    named = {override.key for override in command.overrides}
    for key, value in sweep.fixed.items():
        # `power_dbm` unsets `power_mw`, say. Only the key that was given goes in the name.
        if value != usual.fixed.get(key, ()) and (value is not None or key in named):
            changes[key] = value
    was_swept = {axis.key for axis in usual.axes}
    new_axes = [axis.key for axis in sweep.axes if axis.key not in was_swept]
    changes |= {key: () for key in new_axes if key in usual.fixed or key.startswith(PARAMS)}
    if "radio" in command.choices:
        changes["radio"] = command.choices["radio"]
    return changes
