"""Joining stores: what must be equal in them, and the layout that holds them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.values import spelt
from pipeline.store.layout import Dimension, Layout
from pipeline.store.methods import cells_by_method
from pipeline.store.results import Results
from pipeline.store.selection import Selection, write_store
from tasks.core.arrays import Bools
from tasks.core.errors import InputError


def write_merged(root: Path, sources: Sequence[Results]) -> None:
    """Write a store with the cells of all the sources. Nothing is written unless they agree."""
    for number, source in enumerate(sources):
        for other in sources[:number]:
            if reasons := list(_differences(other, source)):
                raise InputError(
                    f"{other.files} (there) and {source.files} (here) have other settings: "
                    f"{'; '.join(reasons)}. "
                    "Only stores of equal settings can be merged."
                )
    versions: dict[str, int] = {}
    for source in sources:
        versions = {**source.layout.method_versions, **versions, **_methods(source)}
    layout = replace(joined([source.layout for source in sources]), method_versions=versions)
    selections = [Selection(source, _mergeable(source)) for source in sources]
    write_store(root, layout, selections, must_agree=True)


def joined(layouts: Sequence[Layout]) -> Layout:
    """The layout that holds the cells of all these, which must have no `conflicts`."""

    def union(attribute: str) -> dict[str, Any]:
        return {key: value for each in layouts for key, value in getattr(each, attribute).items()}

    def inner_union(attribute: str) -> dict[str, Any]:
        tables: list[Mapping[str, Any]] = [getattr(each, attribute) for each in layouts]
        return {
            key: {name: value for table in tables for name, value in table.get(key, {}).items()}
            for key in union(attribute)
        }

    software = [each for layout in layouts for each in (layout.versions, *layout.other_versions)]
    distinct = [each for n, each in enumerate(software) if each not in software[:n]]
    # Prefer the hash from a store that has the function's whole identity. A store of an earlier
    # release has the hash alone.
    digests = {label: each.digests[label] for each in layouts for label in each.functions}
    return replace(
        layouts[0],
        axes=[_joined_axis(axes) for axes in zip(*(each.axes for each in layouts), strict=True)],
        length=max(each.length for each in layouts),
        variables=union("variables"),
        digests=union("digests") | digests,
        other_versions=distinct[1:],  # The first is `versions` of the first layout.
        files_read=inner_union("files_read"),
        functions=union("functions"),
        named=inner_union("named"),
        together=inner_union("together"),
        own_dims={
            dim: max(each.own_dims.get(dim, 0) for each in layouts) for dim in union("own_dims")
        },
        own_labels={
            dim: max((each.own_labels.get(dim, []) for each in layouts), key=len)
            for dim in union("own_labels")
        },
        array_chunks=union("array_chunks"),
    )


def conflicts(one: Layout, other: Layout) -> Iterator[str]:
    """Each label, function, file or measure that has a different meaning in the two."""
    keys, others = [axis.key for axis in one.axes], [axis.key for axis in other.axes]
    if keys != others:
        yield f"the axes are {spelt(keys)} and {spelt(others)}"
        return
    for name in sorted(one.digests.keys() & other.digests.keys()):
        if name in one.identities and name in other.identities:
            is_same = one.identities[name].agrees_with(other.identities[name])
        else:
            is_same = one.digests[name] == other.digests[name]
        if not is_same:
            yield f"{name} has other contents in each"
    yield from other_meanings(one, other)
    for name in sorted(one.variables.keys() & other.variables.keys()):
        first, second = one.variables[name], other.variables[name]
        if (first.dims, first.text) != (second.dims, second.text):
            yield f"{name} is another kind of measure in each"
    for dim in sorted(one.own_dims.keys() & other.own_dims.keys()):
        labels = [layout.own_labels.get(dim, []) for layout in (one, other)]
        if bool(labels[0]) != bool(labels[1]) or any(a != b for a, b in zip(*labels, strict=False)):
            yield f"the dimension {dim} has other labels in each"


def other_meanings(there: Layout, here: Layout) -> Iterator[str]:
    """Each name of a variant, and each key of `together`, that has another value in the two."""
    for key in sorted(there.named.keys() | here.named.keys()):
        for label in there.values.get(key, ()):
            first = spelt(there.named.get(key, {}).get(label, label))
            second = spelt(here.named.get(key, {}).get(label, label))
            if label in here.values.get(key, ()) and first != second:
                yield f"{key}={label} stands for {first} there and for {second} here"
    for key in sorted(there.together.keys() ^ here.together.keys()):
        yield f"{key} is in `together` only {'there' if key in there.together else 'here'}"
    for key in sorted(there.together.keys() & here.together.keys()):
        for label, value in here.together[key].items():
            stored = there.together[key].get(label, value)
            if stored != value:
                place = f"{here.leader_of(key).key}={label}"
                yield f"at {place}, {key} is {spelt(stored)} there and {spelt(value)} here"


def _differences(a: Results, b: Results) -> Iterator[str]:
    one, other = a.layout, b.layout
    if (one.task, one.task_version) != (other.task, other.task_version):
        yield f"the task is {one.task} {one.task_version} and {other.task} {other.task_version}"
        return
    yield from conflicts(one, other)
    if [axis.key for axis in one.axes] != [axis.key for axis in other.axes]:
        return
    first, second = a.sweep.fixed, b.sweep.fixed
    for key in sorted(first.keys() | second.keys()):
        if first.get(key) != second.get(key) and not (key in one.digests and key in other.digests):
            yield f"{key} is {spelt(first.get(key))} and {spelt(second.get(key))}"
    versions = _methods(b)
    for method, version in _methods(a).items():
        if versions.get(method, version) != version:
            yield f"{method} is at version {version} and {versions[method]}"


def _methods(source: Results) -> dict[str, int]:
    """The versions of the methods that its cells use."""
    used = cells_by_method(source.sweep.task.method_versions, source.layout, source.sweep)
    return {method: source.layout.method_versions.get(method, 1) for method in used}


def _mergeable(source: Results) -> Bools:
    """A mask of the cells to merge, which leaves out any search that lacks some of its parts.

    The parts of a search are combined only when its last part is computed, and a merge computes
    nothing.
    """
    layout, record = source.layout, source.record
    cells = np.ones(layout.grid_shape, np.bool_)
    if layout.repeat != "part":
        return cells
    for point in record.tried:
        parts = range(int(record.wanted[point].max()))
        cells[point] = all(done.all() for _, done in record.done(point, parts))
    return cells


def _joined_axis(axes: Sequence[Dimension]) -> Dimension:
    """One axis with the labels of all. Those of the first keep their places in the store."""
    shown = list(dict.fromkeys(label for axis in axes for label in axis.shown))
    shown = shown if any(isinstance(label, str) for label in shown) else sorted(shown)
    return replace(axes[0], labels=list(dict.fromkeys([*axes[0].labels, *shown])), shown=shown)
