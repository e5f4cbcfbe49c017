"""Composing a sweep's files with Hydra, and remembering where each value came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
import yaml
from hydra.core.override_parser.types import Glob
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.config import files
from pipeline.config.interpolation import interpolated, referred_to
from pipeline.config.overrides import Override, matching
from pipeline.config.private_hydra import first_line, private_hydra
from pipeline.config.schema import Key
from pipeline.config.variants import folded, key_of
from tasks.core.errors import InputError, suggestion

GROUPS = ("sweep", "radio", "cluster")


@dataclass(frozen=True)
class Composed:
    """The settings of a run as text, under dotted keys such as `radio.power_mw`.

    `places` gives the file and line that set each key, or "" for the command line. A key that was
    set with higher priority comes later in `places`. `reference_keys` are the keys that a file
    defines so that other keys can refer to them, by a YAML anchor or by `${...}`.
    """

    values: dict[str, Any]
    places: dict[str, str]
    reference_keys: set[str] = field(default_factory=set)

    def overridden(self, overrides: Sequence[Override], keys: Mapping[str, Key]) -> "Composed":
        """A copy with the command line's values applied, and with every `${...}` resolved."""
        rank = {name: number for number, name in enumerate(self.places)}
        in_order = sorted(self.values.items(), key=lambda item: rank.get(item[0], -1))
        values = folded(in_order, keys)
        places = {key_of(name, keys): place for name, place in self.places.items()}
        for name, value in folded([(each.key, each.value) for each in overrides], keys).items():
            places.pop(name, None)
            places[name], values[name] = "", value
            if isinstance(value, Glob) and name in keys:
                values[name] = matching(name, value, keys[name].about.choices or ())
        for name, override in {each.key: each for each in overrides}.items():
            if override.deletes:
                values.pop(key_of(name, keys), None)
        return Composed(
            interpolated(values, keys), places, self.reference_keys | referred_to(values)
        )


def compose(choices: Mapping[str, str], config_dir: Path | None) -> Composed:
    """Compose the root file with the chosen file of each group.

    Hydra reads clean copies of the files, since it silently misplaces the settings of one whose
    `# @package` line is not the very first, and prefers a bundled file to the user's.
    """
    with TemporaryDirectory() as folder:
        copies = _Copies(Path(folder), config_dir)
        copies.add("", "config")
        sweep = copies.add("sweep", choices["sweep"]) if "sweep" in choices else None
        overrides = [f"+sweep='{sweep}'"] if sweep else []
        overrides += [
            f"{group}='{copies.add(group, choices[group])}'"
            for group in GROUPS
            if group != "sweep" and group in choices
        ]
        try:
            with private_hydra(), hydra.initialize_config_dir(folder, version_base="1.3"):
                tree = OmegaConf.to_container(hydra.compose("config", overrides))
        except (HydraException, OmegaConfBaseException) as error:
            path = files.options("sweep", config_dir).get(sweep or "", config_dir)
            raise InputError(f"{path}: {first_line(error)}. Check its `defaults` list.") from None
    return Composed(_flat(tree), copies.places, copies.reference_keys)


class _Copies:
    """A folder of clean copies of the files that one composition reaches."""

    def __init__(self, folder: Path, config_dir: Path | None) -> None:
        self._folder, self._config_dir = folder, config_dir
        self._unfinished: list[Path] = []
        self.places: dict[str, str] = {}
        self.reference_keys: set[str] = set()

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
        self.reference_keys |= {key if at_root else f"{group}.{key}" for key in file.anchors}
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
                *marks, other = words.split()
                other = other.lstrip("/")
                if "optional" in marks and (
                    other not in GROUPS
                    or files.option_name(str(option)) not in files.options(other, self._config_dir)
                ):
                    continue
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


def _flat(tree: Any, prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in tree.items():
        values |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return values
