"""Labels for functions that the user did not name, such as two instances of one class."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

from pipeline.config.labels import labels_with_code_of
from pipeline.config.request import Request
from pipeline.store.files import LocalFiles
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from tasks.core.user_function import Identity, UserFunction


def with_stored_labels(request: Request) -> Request:
    """Give each unnamed function the label that its results have in the store.

    In a new store two models are `Model` and `Model_2`. The second stays `Model_2` when it is run
    alone, or first.
    """
    root = request.folder / STORE
    if request.options.overwrite or not root.exists():
        return request
    layout, labels = Layout.read(LocalFiles(root)), dict[Any, UserFunction]()
    for axis in request.sweep.axes:
        unnamed = [e for e in axis.labels if isinstance(e, UserFunction) and e.is_unnamed]
        others = [str(each) for each in axis.labels if each not in unnamed]
        stored = {
            label: identity
            for label, identity in layout.identities.items()
            if label in layout.values.get(axis.key, ()) and label not in others
        }
        for name in dict.fromkeys(function.identity.name for function in unnamed):
            alike = [function for function in unnamed if function.identity.name == name]
            labels |= _labels(alike, stored, others)
    sweep = request.sweep.mapped(lambda _, value: labels.get(value, value))
    recompute = tuple(labels.get(label, label) for label in request.options.recompute)
    return replace(request, sweep=sweep, options=replace(request.options, recompute=recompute))


def _labels(
    functions: Sequence[UserFunction], stored: dict[str, Identity], taken: Sequence[str]
) -> dict[UserFunction, UserFunction]:
    """Choose labels for functions that share a name. The first comes labelled with that name."""
    stem, name = str(functions[0]), functions[0].identity.name
    free = {
        label: identity
        for label, identity in stored.items()
        if label == stem or (label.rpartition("_")[0] == stem and identity.name in ("", name))
    }
    labels = {}
    for function in functions:
        if same := labels_with_code_of(function, free):
            labels[function] = same[0]
            del free[same[0]]
    changed = [function for function in functions if function not in labels]
    # If at least as many functions are unmatched as stored labels, the functions count as edited
    # versions and take over those labels. Otherwise they count as new, and get new labels.
    kept = {label for label, identity in free.items() if identity.name}
    in_use = {*taken, *labels.values(), *(kept if len(kept) > len(changed) else ())}
    in_use |= stored.keys() - free.keys()
    labels |= zip(
        changed, (label for label in _numbered(stem) if label not in in_use), strict=False
    )
    return {function: function.labelled(label) for function, label in labels.items()}


def _numbered(stem: str) -> Iterator[str]:
    return chain([stem], (f"{stem}_{number}" for number in count(2)))
