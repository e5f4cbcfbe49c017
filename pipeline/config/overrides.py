"""The `key=value` words of the command line, in Hydra's grammar."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep
from hydra.core.override_parser.types import Override as HydraOverride
from hydra.errors import HydraException

from pipeline.config.values import Text
from tasks.core.errors import InputError, SettingError

MAX_VALUES = 100_000
# Hydra also takes two backslashes for one, which would spoil the path of a Windows share.
_ESCAPED = re.compile(r"\\([ \t,:=()\[\]{}])")


@dataclass(frozen=True)
class Override:
    """One `key=value`. `word` is as typed, and a scalar `value` is text that is not yet typed."""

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
    if isinstance(parsed._value, Glob):
        return Override(word, key, parsed._value)
    if parsed.is_sweep_override():
        return Override(word, key, text)
    value = parsed.value()
    if isinstance(parsed._value, QuotedString):
        return Override(word, key, Text(value))
    if value is None or isinstance(value, list | dict):
        return Override(word, key, value)
    return Override(word, key, _ESCAPED.sub(r"\1", text))


def matching(key: str, glob: Glob, names: Iterable[str]) -> list[str]:
    if not (found := glob.filter(list(names))):
        raise SettingError(key, "the glob matches none of its choices. Widen it, or give a list.")
    return found


def combinations(
    words: Sequence[str], choices: Callable[[str], Iterable[str] | None]
) -> list[list[str]]:
    """The words of each run that `--multirun` makes of `seed=1,2` and `seed=range(1,3)`.

    `choices` gives the files of a group, for `glob(*)` to match.
    """
    alternatives, count = [], 1
    for word in words:
        name, _, text = word.partition("=")
        parsed = _hydra_value(text)
        values = None
        if parsed and isinstance(parsed._value, Glob):
            files = choices(name.lstrip("+"))
            values = matching(name, parsed._value, files) if files else None
        elif parsed and (parsed.is_choice_sweep() or parsed.is_range_sweep()):
            values = _swept(name, parsed)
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
    sweep = parsed._value
    if isinstance(sweep, RangeSweep):
        ends: list[Any] = [sweep.start, sweep.stop, sweep.step]
        if not (sweep.step and all(map(math.isfinite, ends))):
            raise SettingError(
                key, "the range never ends. Give finite ends, and a step that is not 0."
            )
        # In decimal, since 0.1 + 0.2 is not 0.3 in binary.
        start, stop, step = (Decimal(repr(each)) for each in ends)
        count = min(math.ceil((stop - start) / step), MAX_VALUES + 1)
        kind = int if all(isinstance(each, int) for each in ends) else float
        values = [str(kind(start + number * step)) for number in range(count)]
    else:
        values = list(islice(parsed.sweep_string_iterator(), MAX_VALUES + 1))
    if len(values) > MAX_VALUES:
        raise SettingError(key, f"the range is over the limit of {MAX_VALUES:,} values. Narrow it.")
    return values
