"""Converts between dotted keys and the nested `Settings` classes that declare them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cache
from importlib import import_module
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

from tasks import TASKS
from tasks.core.errors import SettingError
from tasks.core.settings import About, Settings
from tasks.core.task import Task
from tasks.core.user_function import UserFunction

AnySettings = TypeVar("AnySettings", bound=Settings)

#: Keys with this prefix are the keyword arguments of users' functions.
PARAMS = "params."


class Tie(str):
    """The value `${key}`. At each point, it takes the label of the axis `key`."""

    @property
    def key(self) -> str:
        return self[2:-1]


class Follower(Tie):
    """The values of a key that advances `together` with the axis `key`.

    `values` maps the text of each label of that axis (see `text_of`) to this key's value there.
    """

    values: Mapping[str, Any]

    @classmethod
    def of(cls, key: str, values: Mapping[str, Any]) -> "Follower":
        follower = cls(f"${{{key}}}")
        follower.values = values
        return follower


class Named(str):
    """A label that stands for a `value`: a name that the user chose, or the text of a tuple."""

    value: Any

    @classmethod
    def of(cls, value: Any, name: str | None = None) -> "Named":
        label = cls(text_of(value) if name is None else name)
        label.value = value
        return label


def text_of(value: Any) -> str:
    """The label of a value on an axis of texts, such as "None", "(1, 2)" or "0.5"."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def meaning_of(label: Any) -> Any:
    return label.value if isinstance(label, Named) else label


@dataclass(frozen=True)
class Key:
    """One setting. `kind` is the type of its value, or of each item if it holds `several`."""

    name: str
    kind: type
    optional: bool
    several: bool
    default: Any
    about: About

    @property
    def replaces(self) -> list[str]:
        """The full names of the keys that this key replaces, as `power_dbm` replaces `power_mw`."""
        group = self.name[: self.name.rfind(".") + 1]
        return [group + other for other in self.about.replaces]


@cache
def task_named(name: str) -> Task[Any]:
    """A task of the package, or a user's own `Task` that has been read."""
    if isinstance(name, UserFunction):
        found: Any = name.imported()
    else:
        module, _, class_name = TASKS[name].partition(":")
        found = getattr(import_module(module), class_name)
    task: Task[Any] = found if isinstance(found, Task) else found()
    return task


def keys_for_values(settings: type[Settings], names: Iterable[str]) -> dict[str, Key]:
    """The keys of a class, and those of `params` among these names."""
    return _keys(settings) | {
        name: Key(name, object, True, False, None, About(name.removeprefix(PARAMS)))
        for name in names
        if name.startswith(PARAMS) and name.removeprefix(PARAMS).isidentifier()
    }


def disabled_keys(keys: Mapping[str, Key], values: Mapping[str, Any]) -> dict[str, str]:
    """Each key that has no effect at these values, with the key that disables it."""
    return {
        name: key.name
        for key in keys.values()
        if key.about.disables and values.get(key.name) is not None
        for name in keys
        if name.partition(".")[0] in key.about.disables
    }


def keys_of(settings: type[Settings], prefix: str = "", defaults: Any = None) -> dict[str, Key]:
    """Every key of a class, those of its groups included, in the order of declaration."""
    keys: dict[str, Key] = {}
    for field in fields(settings):
        name, hint = prefix + field.name, _hints(settings)[field.name]
        default = getattr(defaults, field.name, field.default)
        if default is MISSING:
            default = None if field.default_factory is MISSING else field.default_factory()
        if _is_group(hint):
            keys |= keys_of(hint, f"{name}.", default)
            continue
        kinds = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        several = get_origin(kinds[0]) is tuple
        kind = get_args(kinds[0])[0] if several else kinds[0]
        keys[name] = Key(name, kind, NoneType in kinds, several, default, field.metadata["about"])
    return keys


def point_of(settings: type[AnySettings], values: Mapping[str, Any]) -> AnySettings:
    """A task's parameters, with ties followed and each user's function given its `params`."""
    values, keys = dict(values), _keys(settings)
    for name, value in values.items():
        if isinstance(value, Follower):
            values[name] = value.values[text_of(values[value.key])]
    for name, value in values.items():
        if isinstance(value, Tie):
            kind = keys[name].kind if name in keys else None
            followed = meaning_of(values[value.key])
            is_number = kind in (int, float) and followed is not None
            values[name] = kind(followed) if kind and is_number else followed
    params = {
        name.removeprefix(PARAMS): meaning_of(value)
        for name, value in values.items()
        if name.startswith(PARAMS)
    }

    def given(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(given, value))
        if params and isinstance(value, UserFunction):
            return value.given(params)
        return meaning_of(value)

    return build(settings, {name: given(value) for name, value in values.items()})


def build(settings: type[AnySettings], values: Mapping[str, Any], prefix: str = "") -> AnySettings:
    """An instance from values under their dotted keys. Errors name the whole key."""
    arguments = {}
    for field in fields(settings):
        name, hint = prefix + field.name, _hints(settings)[field.name]
        if _is_group(hint):
            arguments[field.name] = build(hint, values, f"{name}.")
        elif name in values:
            arguments[field.name] = values[name]
    try:
        return settings(**arguments)
    except SettingError as error:
        raise SettingError(prefix + error.key.removeprefix(prefix), error.problem) from None


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values under dotted keys, laid out as a sweep file has them."""
    tree: dict[str, Any] = {}
    for key, value in values.items():
        *groups, last = key.split(".")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return tree


_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)
_keys: Callable[..., dict[str, Key]] = cache(keys_of)


def _is_group(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Settings)
