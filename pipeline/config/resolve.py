"""From the command for one sweep to its checked `Request`."""

from functools import cache
from typing import Any

from pipeline.config import files
from pipeline.config.cluster import ClusterSettings
from pipeline.config.command import Command
from pipeline.config.compose import Composed
from pipeline.config.folder_name import OUTPUTS, folder_name
from pipeline.config.grid import sweep_of, task_values, with_users_files
from pipeline.config.keys import RUN_KEYS, keys_for, placing_errors, refuse_unknown, run_values
from pipeline.config.request import Options, Request
from pipeline.config.schema import build
from pipeline.config.sweep import Sweep
from pipeline.config.values import typed
from tasks import TASKS
from tasks.errors import InputError, SettingError, suggestion


@cache
def bundled(name: str) -> Request:
    """A sweep as it ships."""
    command = Command({"sweep": name})
    return request_of(command, command.from_files())


def request_of(command: Command, from_files: Composed) -> Request:
    task_name = task_name_of(command, from_files)
    composed = from_files.overridden(command.overrides)
    with placing_errors(composed):
        refuse_unknown(composed, keys_for(task_name), command.sweep)
        how = run_values(composed)
        options, cluster = build(Options, how), build(ClusterSettings, how, "cluster.")
        _check_claims(options.claims)
    with placing_errors(from_files):
        usual = task_values(task_name, from_files.overridden(()))
    with placing_errors(composed):
        values = task_values(task_name, composed)
        # What the file sweeps stays an axis when the command line picks one value of it.
        for key, value in values.items():
            if isinstance(usual[key], tuple) and not isinstance(value, tuple | None):
                values[key] = (value,)
        sweep = sweep_of(command.sweep, task_name, options, values)
        changes = _changes(command, sweep, sweep_of(command.sweep, task_name, options, usual))
        if options.stage != "report":
            sweep = with_users_files(sweep)
    folder = options.folder or OUTPUTS / folder_name(sweep.name, changes)
    return Request(sweep, options, cluster, folder, command.words())


def task_name_of(command: Command, from_files: Composed) -> str:
    if from_files.values.get("task") is None:
        path = files.options("sweep", command.config_dir)[command.sweep]
        raise InputError(
            f"{path} has no `task`. Add one of {', '.join(TASKS)}, or start from another sweep "
            "with `defaults: [expt2]`."
        )
    with placing_errors(from_files):
        name = typed(RUN_KEYS["task"], from_files.values["task"])
        if not isinstance(name, str):
            raise SettingError("task", "it takes one name. Give each task a sweep of its own.")
    return name


def _check_claims(name: str | None) -> None:
    if name and name not in (known := files.options("claims")):
        raise SettingError("claims", f"{name!r} is unknown. {suggestion(name, known)}")


def _changes(command: Command, sweep: Sweep, usual: Sweep) -> dict[str, Any]:
    """What the command line changes that the usual store has no axis for. `()` is a new axis."""
    changes: dict[str, Any] = {}
    named = {override.key for override in command.overrides}
    for key, value in sweep.fixed.items():
        # A key that another has unset is told by that other.
        if value != usual.fixed.get(key, ()) and (value is not None or key in named):
            changes[key] = value
    changes |= dict.fromkeys(usual.fixed.keys() - sweep.fixed.keys(), ())
    if "radio" in command.choices:
        changes["radio"] = command.choices["radio"]
    return changes
