"""Finding the stored label that a user means."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from tasks.user_function.contents import name_of


def among(given: Any, known: Sequence[Any]) -> Any:
    """The known label for a function, or for a number that differs by rounding; else `given`."""
    if callable(given):
        return _of_function(given, known)
    if isinstance(given, float) and given not in known:
        near = (e for e in known if isinstance(e, float) and math.isclose(e, given, rel_tol=1e-12))
        return next(near, given)
    return given


def _of_function(function: Callable[..., Any], known: Sequence[Any]) -> str:
    """One that bears the name of a built-in is known by its module too."""
    name = name_of(function)
    return f"__main__:{name}" if f"__main__:{name}" in known else name
