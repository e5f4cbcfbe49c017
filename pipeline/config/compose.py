"""Composing a sweep's files with Hydra, and remembering where each value came from."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime, setup_globals
from hydra.errors import HydraException
from hydra.version import VersionBase
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from pipeline.config import files
from pipeline.config.overrides import Override
from pipeline.config.schema import nested
from tasks.errors import InputError, suggestion

GROUPS = ("sweep", "radio", "cluster")


@dataclass(frozen=True)
class Composed:
    """Values as text, under dotted keys.

    `places` gives each key's file and line, or nothing for the command line. Keys that were set
    with more authority come later in it.
    """

    values: dict[str, Any]
    places: dict[str, str]

    def overridden(self, overrides: Sequence[Override]) -> "Composed":
        """With the command line's values, and with every `${...}` resolved."""
        values, places = dict(self.values), dict(self.places)
        for override in overrides:
            places.pop(override.key, None)
            places[override.key] = ""
            values[override.key] = override.value
            if override.deletes:
                del values[override.key]
        if "${" in repr(values):
            values = _interpolated(values)
        return Composed(values, places)


def compose(choices: Mapping[str, str], config_dir: Path | None) -> Composed:
    """Compose the root file with the chosen file of each group.

    Hydra reads clean copies of the files, since it silently misplaces the settings of one whose
    `# @package` line is not the very first, and prefers a bundled file to the user's.
    """
    with TemporaryDirectory() as folder:
        copies = _Copies(Path(folder), config_dir)
        copies.add("", "config")
        sweep = copies.add("sweep", choices["sweep"])
        overrides = [f"+sweep='{sweep}'"]
        overrides += [
            f"{group}='{copies.add(group, choices[group])}'"
            for group in GROUPS[1:]
            if group in choices
        ]
        try:
            with _private_hydra(), hydra.initialize_config_dir(folder, version_base="1.3"):
                tree = OmegaConf.to_container(hydra.compose("config", overrides))
        except (HydraException, OmegaConfBaseException) as error:
            path = files.options("sweep", config_dir)[sweep]
            raise InputError(f"{path}: {_first_line(error)}. Check its `defaults` list.") from None
    return Composed(_flat(tree), copies.places)


class _Copies:
    """A folder of clean copies of the files that one composition reaches."""

    def __init__(self, folder: Path, config_dir: Path | None) -> None:
        self._folder, self._config_dir = folder, config_dir
        self._unfinished: list[Path] = []
        self.places: dict[str, str] = {}

    def add(self, group: str, option: str, place: str = "") -> str:
        """Copy a file and all that it includes. Returns the name under which Hydra finds it."""
        name = files.option_name(option)
        path = self._find(group, name, place)
        if path in self._unfinished:
            raise InputError(f"{place}{path} includes itself. Give your file another name.")
        self._unfinished.append(path)
        file = files.read(path)
        values = dict(file.values)
        if "defaults" in values:
            place = f"{path}, line {file.lines['defaults']}: "
            values["defaults"] = self._include(group, values["defaults"], place)
        at_root = group in ("", "sweep") or file.package == "_global_"
        for key in file.values:
            if key != "defaults":
                whole_key = key if at_root else f"{group}.{key}"
                self.places.pop(whole_key, None)
                self.places[whole_key] = f"{path}, line {file.lines[key]}: "
        copy = self._folder / group / f"{name}.yaml"
        copy.parent.mkdir(exist_ok=True)
        # Keys stay dotted, so that a later file replaces a value and never a whole group.
        settings = {
            key if at_root or key == "defaults" else f"{group}.{key}": value
            for key, value in values.items()
        }
        copy.write_text(f"# @package _global_\n{yaml.safe_dump(settings)}", encoding="utf-8")
        self._unfinished.pop()
        return name

    def _find(self, group: str, name: str, place: str) -> Path:
        if not group:
            return files.BUNDLED / f"{name}.yaml"
        if group not in GROUPS:
            raise InputError(f"{place}{group} is not a group of files. {suggestion(group, GROUPS)}")
        known = files.options(group, self._config_dir)
        if name not in known:
            raise InputError(
                f"{place}{group}: {name!r} is unknown. {suggestion(name, known)} A file of your "
                f"own goes in DIR/{group}/NAME.yaml, with --config-dir DIR."
            )
        return known[name]

    def _include(self, group: str, entries: Any, place: str) -> list[Any]:
        """Copy the files of a `defaults` list, and put the list in the order that Hydra demands."""
        included: list[Any] = []
        chosen: list[Any] = []
        for entry in entries if isinstance(entries, list) else [None]:
            if entry == "_self_":
                included.append(entry)
            elif isinstance(entry, str):
                folder, _, option = entry.lstrip("/").rpartition("/")
                included.append(f"/{folder or group}/{self.add(folder or group, option, place)}")
            elif isinstance(entry, dict) and len(entry) == 1:
                [(words, option)] = entry.items()
                other = words.removeprefix("override").strip().lstrip("/")
                name = option and self.add(other, str(option), place)
                if other == group:
                    included.append(f"/{group}/{name}")
                else:
                    chosen.append({f"override /{other}" if group else other: name})
            else:
                raise InputError(
                    f"{place}`defaults` is a list. Write, say, `- override /radio: expt2`."
                )
        return included + chosen


@contextmanager
def _private_hydra() -> Iterator[None]:
    """Set aside the caller's own Hydra and resolvers, which Hydra has no way to leave alone."""
    theirs = {
        kind: Singleton._instances.pop(kind, None)
        for kind in (GlobalHydra, JobRuntime, VersionBase)
    }
    resolvers = dict(BaseContainer._resolvers)
    try:
        setup_globals()
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        BaseContainer._resolvers.clear()
        BaseContainer._resolvers.update(resolvers)
        for kind, instance in theirs.items():
            Singleton._instances.pop(kind, None)
            if instance is not None:
                Singleton._instances[kind] = instance


def _interpolated(values: dict[str, Any]) -> dict[str, Any]:
    try:
        with _private_hydra():
            return _flat(OmegaConf.to_container(OmegaConf.create(nested(values)), resolve=True))
    except (OmegaConfBaseException, TypeError) as error:
        key = getattr(error, "full_key", None) or "${...}"
        raise InputError(f"{key}: {_first_line(error)}. Mend the ${{...}} in its value.") from None


def _flat(tree: Any, prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in tree.items():
        values |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return values


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
