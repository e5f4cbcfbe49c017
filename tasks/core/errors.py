"""Errors in the user's input. Each is shown as one message with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the key or the file and line, the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     pipeline.run("expt2", trials=0)
    ... except pipeline.InputError as error:
    ...     print(error)
    trials: 0 is out of range...
    """


class SettingError(InputError):
    """A bad value of one setting. `problem` gives the cause and the remedy."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key, self.problem = key, problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    names = list(known)
    if close := get_close_matches(wrong.lower(), names, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(names)}."
