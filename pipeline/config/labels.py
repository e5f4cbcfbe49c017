"""Finding the stored label that a user means."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pipeline.config.schema import text_of
from tasks.core.errors import InputError
from tasks.core.user_function import Identity, UserFunction
from tasks.core.user_function.contents import name_of


def among(
    given: Any, known: Sequence[Any], identities: Mapping[str, Identity] | None = None
) -> Any:
    """The label in `known` that `given` means, or `given` itself if there is none.

    A function is matched by its identity, or by its name if there are no `identities`. A number is
    matched even if it was rounded differently. A value such as None or a tuple is matched by its
    text.
    """
    if callable(given):
        stored = {label: each for label, each in (identities or {}).items() if label in known}
        return _by_identity(given, stored) if stored else _by_name(given, known)
    if isinstance(given, str) or given in known:
        return given
    if text_of(given) in known:
        return text_of(given)
    if isinstance(given, float):
        near = (e for e in known if isinstance(e, float) and math.isclose(e, given, rel_tol=1e-12))
        return next(near, given)
    return given


def labels_with_code_of(function: UserFunction, identities: Mapping[str, Identity]) -> list[str]:
    """The labels under which this very code is stored. Its own label comes first."""
    labels = [
        label
        for label, identity in identities.items()
        if identity.has_code_of(function.labelled(label).identity)
    ]
    return sorted(labels, key=lambda label: label != function)


def _by_identity(given: Callable[..., Any], identities: Mapping[str, Identity]) -> str:
    function = UserFunction.of(given)
    if not (labels := labels_with_code_of(function, identities)):
        raise InputError(
            f"{function} is not the function behind any of these results: it was edited since, or "
            f"it was not run. Run it, or give one of the labels {', '.join(identities)}."
        )
    label = labels[0]
    if change := identities[label].change_to(function.labelled(label).identity):
        raise InputError(
            f"{label} {change} since these results were computed. Run it again, or give its label."
        )
    return label


def _by_name(function: Callable[..., Any], known: Sequence[Any]) -> str:
    """The label that a function gets from its name.

    A function that has the name of a built-in algorithm is stored as `__main__:name`.
    """
    name = name_of(function)
    return f"__main__:{name}" if f"__main__:{name}" in known else name
