"""A sweep file that lists other sweeps is a suite."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.config.command import Command
from pipeline.config.compose import Composed
from pipeline.config.folder_name import OUTPUTS
from pipeline.config.keys import RUN_KEYS, keys_for, placing_errors, refuse_unknown, run_values
from pipeline.config.overrides import Override, parse
from pipeline.config.request import Options, Request, Suite
from pipeline.config.resolve import request_of, task_of
from pipeline.config.schema import build, keys_of
from pipeline.config.values import spelt
from pipeline.config.variants import key_of
from tasks.core.errors import InputError

_OWN_KEYS = ("sweeps", "description", "output")


def resolve(words: Sequence[str | Override], config_dir: Path | None = None) -> Request | Suite:
    """What a command's `key=value` words ask for, with every key and value checked."""
    command = Command.of(words, config_dir)
    from_files = command.from_files()
    return (_suite if "sweeps" in from_files.values else request_of)(command, from_files)


def _suite(command: Command, from_files: Composed) -> Suite:
    # Each member resolves the task's keys, against its own values.
    raw = from_files.values | {each.key: each.value for each in command.overrides}
    later = [
        Override("", key, None) for key in raw if key not in RUN_KEYS and "${" in repr(raw[key])
    ]
    composed = from_files.overridden([*command.overrides, *later], keys_of(Options))
    with placing_errors(composed):
        options = build(Options, run_values(composed))
        members = [_member(name, command, from_files, options.folder) for name in options.sweeps]
        keys = {
            k: key
            for each in members
            for k, key in keys_for(each.sweep.task_name, each.sweep.values).items()
        }
        refuse_unknown(composed.overridden((), keys), keys, command.sweep)
    suffix = max((each.folder.name.removeprefix(each.sweep.name) for each in members), key=len)
    folder = options.folder or OUTPUTS / (command.sweep + suffix)
    return Suite(command.sweep, options.description or "", folder, tuple(members))


def _member(name: str, suite: Command, suites_files: Composed, parent: Path | None) -> Request:
    """The request for one sweep of a suite. It takes the suite's settings whose keys it has."""
    command = replace(suite, choices=suite.choices | {"sweep": name})
    from_files = command.from_files()
    if "sweeps" in from_files.values:
        raise InputError(f"{suites_files.places['sweeps']}{name} is a suite. List its sweeps.")
    inherited = [
        parse(f"{key}={spelt(value)}")
        for key, value in suites_files.values.items()
        if value != from_files.values.get(key)
    ]
    task_name, _ = task_of(command, from_files)
    given = {
        each.key: key_of(each.key, keys_for(task_name)) for each in (*inherited, *suite.overrides)
    }
    keys = keys_for(task_name, given.values()).keys() - _OWN_KEYS
    overrides = tuple(each for each in (*inherited, *suite.overrides) if given[each.key] in keys)
    request = request_of(replace(command, overrides=overrides), from_files)
    if parent is None:
        return request
    folder = parent / request.folder.name
    return replace(request, folder=folder, words=(*request.words, f"output={folder}"))
