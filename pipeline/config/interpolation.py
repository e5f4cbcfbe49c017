"""Resolves `${key}` in values. If `key` is an axis, the value follows that axis as a `Tie`."""

import re
from collections.abc import Mapping
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from pipeline.config.private_hydra import first_line, private_hydra
from pipeline.config.schema import PARAMS, Key, Tie, nested
from pipeline.config.values import spelt
from tasks.core.errors import InputError, SettingError

_REFERENCE = re.compile(r"\$\{\s*([\w.]+)\s*\}")


def referred_to(values: Mapping[str, Any]) -> set[str]:
    """The keys that other keys' values name."""
    return {name for key, value in values.items() for name in _references(key, value)}


def interpolated(values: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """Resolve each `${key}`. A key of the task that has no value resolves to its default."""
    known = {name: _as_text(key.default) for name, key in keys.items()} | dict(values)
    resolved = dict(values)
    for name, value in values.items():
        if "${" in repr(value):
            is_scientific = name.startswith(PARAMS) or (name in keys and not keys[name].several)
            tie = _tie(name, known, keys) if is_scientific else None
            resolved[name] = tie or _resolved(name, known)
    return resolved


def _references(key: str, value: Any) -> list[str]:
    """The keys that a value refers to.

    As in OmegaConf, `${.x}` is in the same group as `key`, and each further dot goes up one group.
    """
    found = []
    for name in _REFERENCE.findall(repr(value)):
        dots = len(name) - len(name.lstrip("."))
        found.append(".".join([*key.split(".")[:-dots], name[dots:]]) if dots else name)
    return found


def _tie(key: str, values: Mapping[str, Any], keys: Mapping[str, Key]) -> Tie | None:
    waiting, is_whole = [key], True
    for name in waiting:
        value = values.get(name)
        is_axis = name.startswith(PARAMS) or name in keys
        if name != key and is_axis and isinstance(value, list):
            if is_whole and not (name in keys and keys[name].several):
                return Tie(f"${{{name}}}")
            raise SettingError(
                key,
                f"it names {name}, which is a list. Only a whole value can follow an axis, and "
                f"not one that is computed together. Give {key} a list of its own, or --multirun.",
            )
        is_whole &= isinstance(value, str) and bool(_REFERENCE.fullmatch(value))
        waiting += [each for each in _references(name, value) if each not in waiting]
    return None


def _resolved(key: str, values: Mapping[str, Any]) -> Any:
    try:
        with private_hydra():
            tree = OmegaConf.create(nested({k: _as_text(value) for k, value in values.items()}))
            value = OmegaConf.select(tree, key, throw_on_missing=True)
            return (
                OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
            )
    except (OmegaConfBaseException, TypeError) as error:
        raise InputError(f"{key}: {first_line(error)}. Fix the ${{...}} in its value.") from None


def _as_text(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    if isinstance(value, dict):
        return {name: _as_text(item) for name, item in value.items()}
    return value if value is None else str.__str__(spelt(value))
