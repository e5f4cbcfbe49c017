"""From the words of a command to a checked `Request`, or a `Suite` of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from pipeline.cluster.settings import ClusterSettings
from pipeline.config import files
from pipeline.config.compose import GROUPS, Composed, compose
from pipeline.config.folder_name import folder_name
from pipeline.config.grid import sweep_of, with_users_files
from pipeline.config.overrides import Override, parse
from pipeline.config.request import Options, Request, Suite
from pipeline.config.values import typed
from pipeline.schema import Key, build, keys_of, task_named
from pipeline.sweep import Sweep
from tasks import TASKS
from tasks.errors import InputError, SettingError, suggestion

OUTPUTS = Path("outputs")
_OPTION_KEYS = keys_of(Options)
_RUN_KEYS = _OPTION_KEYS | keys_of(ClusterSettings, "cluster.")


def resolve(words: Sequence[str], config_dir: Path | None = None) -> Request | Suite:
    if config_dir is not None and not config_dir.is_dir():
        raise InputError(f"--config-dir: {config_dir} is not a folder. Name the one with your files.")
    command = _Command.of([parse(word) for word in words], config_dir)
    composed = command.composed()
    return _suite(command, composed) if "sweeps" in composed.values else _request(command, composed)


@cache
def bundled(name: str) -> Request:
    """A sweep as it ships."""
    command = _Command({"sweep": name}, (), None)
    return _request(command, command.composed())


@dataclass(frozen=True)
class _Command:
    """The file chosen for each group, and the values given beside them."""

    choices: dict[str, str]
    overrides: tuple[Override, ...]
    config_dir: Path | None

    @classmethod
    def of(cls, overrides: Sequence[Override], config_dir: Path | None) -> "_Command":
        choices: dict[str, str] = {}
        for override in overrides:
            key, value = override.key, override.value
            if key in ("task", "sweeps"):
                raise SettingError(key, "it is set in a sweep's file. Choose one with +sweep=NAME.")
            if key in GROUPS and (key in choices or not isinstance(value, str) or "," in value):
                raise SettingError(key, f"it takes one name. For several: --multirun {key}=a,b.")
            if key in GROUPS:
                choices[key] = files.option_name(value)
        if "sweep" not in choices:
            raise InputError("no sweep is named. Add +sweep=NAME; `python -m pipeline` lists them.")
        return cls(choices, tuple(o for o in overrides if o.key not in GROUPS), config_dir)

    def composed(self) -> Composed:
        if self.config_dir is None:
            return _compose_bundled(tuple(self.choices.items()))
        return compose(self.choices, self.config_dir)

    def words(self) -> tuple[str, ...]:
        return (
            *([f"--config-dir={self.config_dir}"] if self.config_dir else []),
            *(f"{'+' * (group == 'sweep')}{group}={name}" for group, name in self.choices.items()),
            *(override.word for override in self.overrides),
        )


@cache
def _compose_bundled(choices: tuple[tuple[str, str], ...]) -> Composed:
    return compose(dict(choices), None)


def _request(command: _Command, from_files: Composed) -> Request:
    composed = from_files.overridden(command.overrides)
    with _placed(composed):
        task_name = _task_name(command, composed)
        keys = _keys(task_name)
        _refuse_unknown(composed, keys, task_name)
        options = build(Options, _values(composed, _OPTION_KEYS, lists=False))
        cluster = build(ClusterSettings, _values(composed, _RUN_KEYS, lists=False), "cluster.")
        if options.claims and options.claims not in (known := files.options("claims")):
            raise SettingError("claims", f"{options.claims!r} is unknown. {suggestion(options.claims, known)}")
        sweep = _sweep(command, composed, task_name, options)
        name = folder_name(sweep.name, _changes(command, from_files, sweep, options))
        folder = Path(options.output).expanduser() if options.output else OUTPUTS / name
        if options.stage != "report":
            sweep = with_users_files(sweep)
    return Request(sweep, options, cluster, folder, command.words())


def _suite(command: _Command, from_files: Composed) -> Suite:
    """Each member takes those of the suite's settings that it has a key for."""
    composed = from_files.overridden(command.overrides)
    own = ("sweeps", "description", "output")
    with _placed(composed):
        options = build(Options, _values(composed, _OPTION_KEYS, lists=False))
    passed = [parse(f"{key}={spelt(value)}") for key, value in composed.values.items() if key not in own and composed.places[key]]
    passed = [o for o in passed if not composed.places[o.key].startswith(str(files.BUNDLED))]
    passed += [override for override in command.overrides if override.key not in own]
    members, all_keys, suffixes = [], {}, []
    for name in options.sweeps:
        member = replace(command, choices=command.choices | {"sweep": name}, overrides=())
        keys = _keys(_task_name(member, member.composed()))
        member = replace(member, overrides=tuple(o for o in passed if o.key in keys))
        request = _request(member, member.composed())
        if options.output:
            folder = Path(options.output).expanduser() / request.folder.name
            request = replace(request, folder=folder, words=(*request.words, f"output={folder}"))
        members.append(request)
        suffixes.append(request.folder.name.removeprefix(name))
        all_keys |= keys
    name = command.choices["sweep"]
    with _placed(composed):
        _refuse_unknown(composed, all_keys, name)
    folder = Path(options.output or OUTPUTS / (name + max(suffixes, key=len))).expanduser()
    return Suite(name, options.description or "", folder, tuple(members))


def _task_name(command: _Command, composed: Composed) -> str:
    if composed.values.get("task") is None:
        path = files.options("sweep", command.config_dir)[command.choices["sweep"]]
        raise InputError(
            f"{path} has no `task`. Add one of {', '.join(TASKS)}, or start from another sweep "
            "with `defaults: [expt2]`."
        )
    return str(_values(composed, {"task": _OPTION_KEYS["task"]}, lists=False)["task"])


def _keys(task_name: str) -> dict[str, Key]:
    task = task_named(task_name)
    keys = _RUN_KEYS | keys_of(task.parameters)
    unused = () if task.repeat == "trial" else ("trials", "precision")
    return {name: key for name, key in keys.items() if name not in unused}


def _sweep(command: _Command, composed: Composed, task_name: str, options: Options) -> Sweep:
    keys = keys_of(task_named(task_name).parameters)
    given = _values(composed, keys, lists=True)
    values = {name: key.default for name, key in keys.items()} | given
    authority = {name: rank for rank, name in enumerate(composed.places)}
    for name, key in keys.items():
        for other in key.replaces:
            both = [each for each in (name, other) if given.get(each) is not None]
            if len(both) == 2 and len({composed.places[each].partition(", line")[0] for each in both}) == 1:
                raise SettingError(name, f"{other} is set too. Give only one of them.")
            if both:
                values[other if max(both, key=authority.__getitem__) == name else name] = None
    return sweep_of(command.choices["sweep"], task_name, options, values)


def _changes(command: _Command, from_files: Composed, sweep: Sweep, options: Options) -> dict[str, Any]:
    """What the command line changes that the sweep's own store has no axis for."""
    usual = _sweep(command, from_files.overridden(()), sweep.task_name, options)
    changes: dict[str, Any] = {}
    for key in (override.key for override in command.overrides):
        if key in sweep.fixed and (key not in usual.fixed or sweep.fixed[key] != usual.fixed[key]):
            changes[key] = sweep.fixed[key]
        elif key in usual.fixed and key not in sweep.fixed:
            changes[key] = ()
    if "radio" in command.choices:
        changes["radio"] = command.choices["radio"]
    return changes


def _values(composed: Composed, keys: Mapping[str, Key], lists: bool) -> dict[str, Any]:
    values = {}
    for name, given in composed.values.items():
        if name in keys:
            if isinstance(given, list) and not lists and not keys[name].several:
                raise SettingError(name, f"it takes one value. For several: --multirun {name}=a,b.")
            values[name] = typed(keys[name], given)
    return values


def _refuse_unknown(composed: Composed, keys: Mapping[str, Key], owner: str) -> None:
    for name in composed.places:
        if name in keys:
            continue
        if name in GROUPS:
            remedy = f"Under `defaults:` write `- override /{name}: NAME`."
        elif name.startswith("hydra"):
            remedy = "output= chooses the folder, and cluster= where the work runs."
        elif name in _RUN_KEYS:
            remedy = "It draws no random trials. Leave the key out."
        else:
            remedy = _nearest_key(name, keys)
        raise SettingError(name, f"{owner} has no such key. {remedy}")


def _nearest_key(name: str, keys: Mapping[str, Key]) -> str:
    if inside := [key for key in keys if key.startswith(f"{name}.")]:
        return f"Set its keys one by one: {', '.join(inside)}."
    by_last_part = {key.rpartition(".")[2]: key for key in keys}
    if close := get_close_matches(name.lower().rpartition(".")[2], by_last_part, n=1):
        return f"Did you mean {by_last_part[close[0]]}?"
    return suggestion(name, [key for key in keys if not key.startswith("cluster.")])


@contextmanager
def _placed(composed: Composed) -> Iterator[None]:
    """Put the file and line before an error about a key that was set in a file."""
    try:
        yield
    except SettingError as error:
        if place := composed.places.get(error.key):
            raise InputError(f"{place}{error}") from None
        raise
