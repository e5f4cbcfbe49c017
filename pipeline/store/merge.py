"""A new store from the cells of others: all those of several, or some of one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.values import spelt
from pipeline.store.cells import disagreeing, read_span
from pipeline.store.layout import LONGEST_CHUNK, Dimension, Layout
from pipeline.store.methods import cells_by_method
from pipeline.store.record import Record
from pipeline.store.results import Results
from pipeline.store.span import Span, rectangles
from pipeline.store.writer import Writer, replacing
from tasks.errors import InputError


def write_merged(root: Path, sources: Sequence[Results]) -> None:
    """Nothing is left at `root` unless they all agree."""
    first = sources[0]
    for number, source in enumerate(sources):
        for other in sources[:number]:
            if reasons := list(_differences(other, source)):
                raise InputError(
                    f"{other.files} and {source.files} have other settings: {'; '.join(reasons)}. "
                    "Only stores of equal settings can be merged."
                )
    layouts = [source.layout for source in sources]
    software = [each for layout in layouts for each in (layout.versions, *layout.other_versions)]
    versions: dict[str, int] = {}
    for source in sources:
        versions = {**source.layout.method_versions, **versions, **_methods(source)}
    layout = replace(
        first.layout,
        axes=[_joined(axes) for axes in zip(*(each.axes for each in layouts), strict=True)],
        length=max(each.length for each in layouts),
        variables={k: v for each in layouts for k, v in each.variables.items()},
        digests={k: v for each in layouts for k, v in each.digests.items()},
        files_read={
            label: {k: v for each in layouts for k, v in each.files_read.get(label, {}).items()}
            for label in sorted({label for each in layouts for label in each.files_read})
        },
        other_versions=[each for n, each in enumerate(software) if each not in software[:n]][1:],
        method_versions=versions,
    )
    _write(root, layout, sources)


def write_without(root: Path, source: Results, axis: Dimension, labels: Sequence[Any]) -> None:
    """The store less these labels of one axis, and less the variables that they alone brought."""
    kept = replace(
        axis,
        labels=[label for label in axis.labels if label not in labels],
        shown=[label for label in axis.shown if label not in labels],
    )
    old, gone = source.layout, {*labels, *(f"{axis.key}={label}" for label in labels)}
    layout = replace(
        old,
        axes=[kept if each is axis else each for each in old.axes],
        digests={k: v for k, v in old.digests.items() if k not in gone},
        files_read={k: v for k, v in old.files_read.items() if k not in gone},
    )
    declared = source.sweep.task.variables
    filled = set()
    for span in _done(source, layout) if old.variables.keys() - declared.keys() else ():
        stored = read_span(source.files, old, span)
        filled |= {
            name for name in stored.keys() - declared.keys() if not np.isnan(stored[name]).all()
        }
    variables = {
        name: variable
        for name, variable in old.variables.items()
        if name in filled or (name in declared and gone.isdisjoint(variable.only_with[1:]))
    }
    _write(root, replace(layout, variables=variables), [source])


def _differences(a: Results, b: Results) -> Iterator[str]:
    one, other = a.layout, b.layout
    if (one.task, one.task_version) != (other.task, other.task_version):
        yield f"the task is {one.task} {one.task_version} and {other.task} {other.task_version}"
        return
    if (keys := [axis.key for axis in one.axes]) != (others := [axis.key for axis in other.axes]):
        yield f"the axes are {spelt(keys)} and {spelt(others)}"
        return
    first, second = a.sweep.fixed, b.sweep.fixed
    for key in sorted(first.keys() | second.keys()):
        if first.get(key) != second.get(key) and not (key in one.digests and key in other.digests):
            yield f"{key} is {spelt(first.get(key))} and {spelt(second.get(key))}"
    for name in one.digests.keys() & other.digests.keys():
        read, also = one.files_read.get(name, {}), other.files_read.get(name, {})
        if one.digests[name] != other.digests[name] or read | also != also | read:
            yield f"{name} has other contents in each"
    versions = _methods(b)
    for method, version in _methods(a).items():
        if versions.get(method, version) != version:
            yield f"{method} is at version {version} and {versions[method]}"


def _methods(source: Results) -> dict[str, int]:
    """The versions of those that its cells use."""
    used = cells_by_method(source.sweep.task.method_versions, source.layout, source.sweep)
    return {method: source.layout.method_versions.get(method, 1) for method in used}


def _joined(axes: Sequence[Dimension]) -> Dimension:
    labels = list(dict.fromkeys(label for axis in axes for label in axis.shown))
    labels = labels if any(isinstance(label, str) for label in labels) else sorted(labels)
    return replace(axes[0], labels=labels, shown=labels)


def _write(root: Path, layout: Layout, sources: Sequence[Results]) -> None:
    record = Record.empty(layout)
    for source in sources:
        common = _common(source.layout, layout)
        cells = layout.cells(common)
        record.wanted[cells] = np.maximum(
            record.wanted[cells], source.record.wanted[source.layout.cells(common)]
        )
    inputs = {name: file for source in sources for name, file in source.inputs.items()}
    with replacing(root) as new:
        writer = Writer(new, layout, {k: v for k, v in inputs.items() if k in layout.digests})
        writer.conform(record)
        for source in sources:
            for span in _done(source, layout):
                theirs, here = read_span(source.files, source.layout, span), writer.read(span)
                if names := disagreeing(theirs, here):
                    raise InputError(
                        f"{source.files} disagrees with a store before it on {names[0]}, at "
                        f"{span}. Compute one of them again with recompute=."
                    )
                writer.write([(span, {**here, **theirs})])
                writer.mark([span])


def _common(source: Layout, target: Layout) -> Mapping[str, list[Any]]:
    pairs = zip(source.axes, target.axes, strict=True)
    return {a.key: [label for label in a.labels if label in b.labels] for a, b in pairs}


def _done(source: Results, target: Layout) -> Iterator[Span]:
    """The cells that are done and have a place in `target`, in spans of a bounded size."""
    layout, record = source.layout, source.record
    common, shared = _common(layout, target), layout.axes[layout.point_axes :]
    places = np.ix_(*(axis.positions(common[axis.key]) for axis in shared))
    for point in record.tried:
        values = {a.key: a.labels[at] for a, at in zip(layout.axes, point, strict=False)}
        pieces = list(record.done(point, range(layout.length)))
        # A search counts only if it is whole, since its parts are joined with the last.
        is_cut = layout.repeat == "part" and not all(
            done.all() for parts, done in pieces if parts.start < record.wanted[point].max()
        )
        if is_cut or any(label not in common[key] for key, label in values.items()):
            continue
        for trials, done in pieces:
            for chosen in rectangles(done[places], tuple(tuple(common[a.key]) for a in shared)):
                labels = dict(zip((axis.key for axis in shared), chosen, strict=True))
                yield from Span(values | labels, trials).pieces(LONGEST_CHUNK)
