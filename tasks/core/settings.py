"""Typed parameters: frozen dataclasses that describe and validate themselves.

A field's type says how a sweep treats it:

    int, float, bool, str   one value at each point; a list is an axis. Each may be `| None`.
    tuple[str, ...]         a shared axis: one `Task.run` computes several of its labels together.
    InputFile | None        a path, which the pipeline reads and sends along.
    Networks | None         under the name `networks`: the user's networks, one for each trial.
    another Settings        a group of keys, such as `radio.*`.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from tasks.core.errors import SettingError, suggestion
from tasks.core.user_function import UserFunction


@dataclass(frozen=True)
class About:
    """What a setting means, and the values that it may take.

    Attributes
    ----------
    long_name, units
        The label of its axis.
    low, above, high
        A number must be at least `low`, more than `above`, and at most `high`.
    choices
        The texts that are allowed.
    user_functions
        Whether `module:function` is allowed beside the `choices`. A tuple means yes, and names the
        arguments that the function is called with.
    replaces
        Keys of the same group that give the same quantity in another way. Giving this key unsets
        them: `power_dbm` replaces `power_mw`.
    disables
        Keys or groups that have no effect once this key is set: `networks` disables `nodes`.
    """

    long_name: str
    units: str = ""
    low: float | None = None
    above: float | None = None
    high: float | None = None
    choices: Collection[str] | None = None
    user_functions: bool | tuple[str, ...] = False
    replaces: tuple[str, ...] = ()
    disables: tuple[str, ...] = ()

    def check(self, key: str, value: object) -> None:
        """Raise a `SettingError` unless `value` is allowed."""
        if isinstance(value, str):
            self._check_choice(key, value)
        elif isinstance(value, Real):
            self._check_range(key, float(value))

    def _check_choice(self, key: str, value: str) -> None:
        if self.choices is None or value in self.choices or isinstance(value, UserFunction):
            return
        remedy = suggestion(value, self.choices) if self.choices else ""
        if self.user_functions:
            remedy += " A function of your own is written module:function."
        raise SettingError(key, f"{value!r} is unknown. {remedy.strip()}")

    def _check_range(self, key: str, value: float) -> None:
        limits = []
        fits = math.isfinite(value)
        if self.low is not None:
            limits.append(f"at least {self.low:.12g}")
            fits &= value >= self.low
        if self.above is not None:
            limits.append(f"above {self.above:.12g}")
            fits &= value > self.above
        if self.high is not None:
            limits.append(f"at most {self.high:.12g}")
            fits &= value <= self.high
        if not fits:
            allowed = " and ".join(limits) or "finite"
            raise SettingError(
                key, f"{value:.12g} is out of range. Give a value that is {allowed}."
            )


def setting(default: Any, long_name: str, units: str = "", **limits: Any) -> Any:
    """Declare a key: a field of a class of parameters.

    Parameters
    ----------
    default
        Its value unless a sweep gives another.
    long_name, units
        The label of its axis.
    **limits
        A number must be at least `low`, more than `above` and at most `high`. A text must be one of
        `choices`. `disables` names the keys that have no effect once this key is set.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Link(pipeline.Seeded):
    ...     length_m: float = pipeline.setting(10.0, "length", "m", above=0)
    >>> Link(length_m=0)
    Traceback (most recent call last):
    tasks.core.errors.SettingError: length_m: 0 is out of range. Give a value that is above 0.
    """
    return field(default=default, metadata={"about": About(long_name, units, **limits)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of all parameter classes. Rules that join several fields go in `__post_init__`."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            about = declared.metadata.get("about")
            if about is None or value is None:
                continue
            if about.user_functions and callable(value):
                value = UserFunction.here(value)
                object.__setattr__(self, declared.name, value)
            for item in value if isinstance(value, tuple) else (value,):
                about.check(declared.name, item)
            for other in about.replaces:
                if getattr(self, other) is not None:
                    raise SettingError(declared.name, f"{other} is set too. Give only one of them.")


@dataclass(frozen=True, kw_only=True)
class Seeded(Settings):
    """The base of the parameters of a `Task` that draws random numbers. Add keys with `setting`.

    Parameters
    ----------
    seed
        With the trial's number, it decides every random number.

    Examples
    --------
    >>> pipeline.Seeded(seed=7).seed
    7
    """

    seed: int = setting(0, "seed", low=0, high=2**53)
