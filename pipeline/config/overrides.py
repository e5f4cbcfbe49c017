"""The `key=value` words of the command line, in Hydra's grammar."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override as HydraOverride
from hydra.core.override_parser.types import QuotedString
from hydra.errors import HydraException

from tasks.errors import InputError, SettingError

MAX_VALUES = 100_000


@dataclass(frozen=True)
class Override:
    """`word` is as it was typed. A scalar `value` is text, for the key's own type to read."""

    word: str
    key: str
    value: Any
    deletes: bool = False


def parse(word: str) -> Override:
    name, equals, text = word.partition("=")
    key = name.strip().lstrip("+~")
    if word.startswith("~"):
        return Override(word, key, None, deletes=True)
    if not equals or not key:
        raise InputError(
            f"{word!r} is not key=value. Write, say, +sweep=expt2 trials=200, and quote what holds "
            "a space or a list: 'nodes=[70, 110]'."
        )
    parsed = _hydra_value(text)
    if parsed is None:
        # Paths hold characters that Hydra's grammar would want quoted.
        return Override(word, key, text)
    if parsed.is_range_sweep():
        return Override(word, key, _swept(key, parsed))
    if parsed.is_sweep_override():
        return Override(word, key, text)
    value = parsed.value()
    if value is None or isinstance(value, list | dict) or isinstance(parsed._value, QuotedString):
        return Override(word, key, value)
    return Override(word, key, text)


def combinations(words: Sequence[str]) -> list[list[str]]:
    """The words of each run that `--multirun` makes of `seed=1,2` and `seed=range(1,3)`."""
    alternatives, count = [], 1
    for word in words:
        name, _, text = word.partition("=")
        parsed = _hydra_value(text)
        sweeps = parsed is not None and (parsed.is_choice_sweep() or parsed.is_range_sweep())
        values = _swept(name, parsed) if parsed and sweeps else None
        alternatives.append([word] if values is None else [f"{name}={value}" for value in values])
        count *= len(alternatives[-1])
        if not 0 < count <= MAX_VALUES:
            raise SettingError(name, f"this makes {count:,} runs. Ask for 1 to {MAX_VALUES:,}.")
    return [list(run) for run in product(*alternatives)]


def _hydra_value(text: str) -> HydraOverride | None:
    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except HydraException:
        return None


def _swept(key: str, parsed: HydraOverride) -> list[str]:
    values = list(islice(parsed.sweep_string_iterator(), MAX_VALUES + 1))
    if len(values) > MAX_VALUES:
        raise SettingError(key, f"the range is over the limit of {MAX_VALUES:,} values. Narrow it.")
    return values
