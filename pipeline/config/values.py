"""Reading a value as the type of its key."""

import ast
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from pipeline.config.schema import Key, Named, Tie, meaning_of, text_of
from tasks.core.errors import SettingError
from tasks.core.input_file import InputFile
from tasks.core.user_function import UserFunction

_NUMBER = re.compile(r"[+-]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?", re.ASCII)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Text(str):
    """Text that was quoted, or given as a Python string. It is never read as a number."""


class PythonTuple(list[Any]):
    """A tuple in `params`. It is one value if its function expects a tuple, and else an axis."""


def typed(key: Key, given: Any) -> Any:
    """Convert a given value to the type of its key, and check it.

    A list, or a dict of named variants, gives a tuple. An input file is still its path here.
    """
    if isinstance(given, Tie):
        return given
    if given is None:
        if key.optional:
            return None
        raise SettingError(key.name, "it has no value. Give one, or leave the key out.")
    if isinstance(given, list) or (isinstance(given, dict) and takes_names(key)):
        return tuple(dict.fromkeys(labels_of(key, given)))
    value = _scalar(key, given)
    return (value,) if key.several else value


def takes_names(key: Key) -> bool:
    """Whether a dict may name the variants of this key."""
    return key.kind is object or bool(key.about.user_functions)


def labels_of(key: Key, given: list[Any] | dict[str, Any]) -> list[Any]:
    """A label for each item of a list, or for each variant in a dict."""
    items = list(given.values()) if isinstance(given, dict) else given
    if not items or (None in items and not key.optional):
        raise SettingError(key.name, "the list is empty or has a gap. Give one value or more.")
    labels = [Named.of(None) if item is None else _scalar(key, item) for item in items]
    if isinstance(given, dict):
        return _variants(key, dict(zip(map(str, given), labels, strict=True)))
    if any(isinstance(label, Named) for label in labels):
        return [label if isinstance(label, str) else Named.of(label) for label in labels]
    if len({kind_of(label) for label in labels}) > 1:
        raise SettingError(key.name, "the list mixes kinds. Give only numbers, or only text.")
    return labels


def kind_of(label: Any) -> str:
    """The kind of a label, in words. All the labels of an axis must be of one kind."""
    if isinstance(label, bool):
        return "truth values"
    return "numbers" if isinstance(label, int | float) else "text"


def spelt(value: Any) -> str:
    """A value as a user would type it on the command line, such as `[70,110]` or `null`."""
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_list_item_text, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{spelt(each)}" for name, each in value.items()) + "}"
    if isinstance(value, InputFile):
        return value.name
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return text_of(value)


def _list_item_text(value: Any) -> str:
    text = spelt(value)
    return f"[{text}]" if "," in text else text


def _variants(key: Key, variants: Mapping[str, Any]) -> list[Any]:
    labels: list[Any] = []
    built_in = []
    for name, label in variants.items():
        value = meaning_of(label)
        if not name.strip() or name.startswith("${"):
            raise SettingError(key.name, f"{name!r} cannot name a variant. Give it a word.")
        if name in (key.about.choices or ()) and (name != value or isinstance(value, UserFunction)):
            raise SettingError(key.name, f"{name} is the name of a built-in. Choose another name.")
        if isinstance(value, UserFunction):
            labels.append(value.labelled(name))
            labels[-1].is_unnamed = False
            continue
        if key.several and value in built_in:
            raise SettingError(key.name, f"{value} has two names. Keep one of them.")
        built_in.append(value)
        labels.append(name if name == value else Named.of(value, name))
    return labels


def _scalar(key: Key, given: Any) -> Any:
    if isinstance(given, dict):
        raise SettingError(key.name, "it takes a value or a list. Remove the braces or the colon.")
    if isinstance(given, UserFunction):
        if not key.about.user_functions:
            raise SettingError(key.name, "it takes no function. Give a value.")
        # A function of the user's may have the name of a built-in.
        is_taken = given in (key.about.choices or ())
        return given.labelled(f"__main__:{given}") if is_taken else given
    if isinstance(given, InputFile):
        return given
    if key.kind is object:
        return _parameter(key, given)
    text = ",".join(map(spelt, given)) if isinstance(given, list) else spelt(given)
    if key.kind in (int, float):
        value: Any = _number(key, text.strip())
    elif key.kind is bool:
        value = _TRUTH.get(text.strip().lower())
        if value is None:
            raise SettingError(key.name, f"{text!r} is not a truth value. Give true or false.")
    elif key.about.choices is not None and "," in text and text not in key.about.choices:
        raise SettingError(key.name, f"{text!r} is not one name. {_list_remedy(key)}")
    elif key.about.user_functions and ":" in text:
        value = UserFunction(text)
    else:
        value = text
    key.about.check(key.name, value)
    return value


def _parameter(key: Key, given: Any) -> Any:
    """Read a value of `params` as what it looks like. The function's signature may correct that."""
    if isinstance(given, str) and not isinstance(given, Text) and given.startswith("("):
        with suppress(ValueError, SyntaxError):
            literal = ast.literal_eval(given)
            if isinstance(literal, tuple):
                given = literal
    if isinstance(given, list | tuple):
        return Named.of(tuple(meaning_of(_parameter(key, item)) for item in given))
    if not isinstance(given, str | int | float | None):
        raise SettingError(key.name, f"it holds {given!r}. Bind that with functools.partial.")
    if isinstance(given, Text) or not isinstance(given, str):
        value = str.__str__(given) if isinstance(given, str) else given
    elif _NUMBER.fullmatch(plain := given.strip().lower()):
        value = int(plain) if plain.lstrip("+-").replace("_", "").isdecimal() else float(plain)
    else:
        value = {"true": True, "false": False}.get(plain, given)
    key.about.check(key.name, value)
    return value


def _number(key: Key, text: str) -> float:
    plain = text.lower().replace("−", "-")
    if not _NUMBER.fullmatch(plain):
        remedy = "Write it as 1000, 0.5 or 3e5, with no unit, comma or leading zero."
        if "," in text:
            remedy += f" {_list_remedy(key)}"
        raise SettingError(key.name, f"{text!r} is not a number. {remedy}")
    number = Decimal(plain)
    if key.kind is float:
        return float(number) + 0.0  # -0 and 0 are one label.
    if number != number.to_integral_value() or abs(number) >= 2**63:
        raise SettingError(key.name, f"{text} is not a whole number in range. Give one that is.")
    return int(number)


def _list_remedy(key: Key) -> str:
    return f"For an axis write '{key.name}=[a,b]'; for separate runs add --multirun."
