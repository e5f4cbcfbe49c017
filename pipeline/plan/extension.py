"""Fitting a request into a store: labels and trials are added, other settings are refused."""

import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from pipeline.config.labels import among
from pipeline.config.schema import Follower, Named, Tie, keys_for_values, meaning_of
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import kind_of, spelt
from pipeline.store.layout import LONGEST_CHUNK, Dimension, Layout, StoredVariable
from pipeline.store.merge import other_meanings
from pipeline.store.versions import versions
from tasks.core.input_file import InputFile
from tasks.core.task import Task, Variable
from tasks.core.user_function import Identity

# A chunk holds at least `_SHORTEST_CHUNK` trials. A longer chunk must take at most this long.
_SHORTEST_CHUNK, _SECONDS_IN_A_CHUNK = 256, 4
# A chunk may have room for this many trials even if few are asked for, since runs are extended.
_ROOM_FOR_TRIALS = 4096
_LABELS_IN_A_CHUNK, _POINTS_IN_A_CHUNK, _PARTS_IN_A_CHUNK = 8, 32, 64


def differences(stored: Layout, sweep: Sweep) -> Iterator[str]:
    """Yield each reason why the sweep's results cannot be added to the store.

    In these messages, "there" is the store and "here" is the sweep.
    """
    if stored.task != sweep.task_name:
        yield f"task is {stored.task} there and {sweep.task_name} here"
        return
    if stored.task_version != sweep.task.version:
        yield f"the task's version is {stored.task_version} there and {sweep.task.version} here"
        return
    for method, version in stored.method_versions.items():
        if version > (ours := sweep.task.method_versions.get(method, 1)):
            yield f"{method} is at version {version} there, from a newer release, and {ours} here"
    stored_axes, sweep = {axis.key for axis in stored.axes}, _with_texts(sweep, stored)
    for place, file in input_files(sweep).items():
        if "=" in place and stored.digests.get(place, file.digest) != file.digest:
            yield f"{place} has other contents than it had"
    kinds = {axis.key: kind_of(axis.labels[0]) for axis in stored.axes}
    names = [*stored.fixed, *stored_axes, *sweep.values]
    for name, key in keys_for_values(sweep.task.parameters, names).items():
        here = sweep.fixed.get(name)
        # A key that is newer than the store had its default then.
        there = stored.fixed.get(name, key.default)
        if name in stored_axes:
            first = here if isinstance(here, Tie) else sweep.values.get(name, (None,))[0]
            if first is None or isinstance(first, Tie):
                yield f"{name} is an axis there and {spelt(first)} here"
            elif kind_of(first) != kinds[name]:
                yield f"{name} has {kinds[name]} there and {kind_of(first)} here"
        elif name in sweep.values and name not in sweep.fixed:
            yield f"{name} is {spelt(there)} there and an axis here"
        elif isinstance(here, InputFile) and there is not None:
            if here.digest != stored.digests[name]:
                yield f"{name} ({here.name}) has other contents than it had"
        elif among(here, [there]) != there:
            yield f"{name} is {spelt(there)} there and {spelt(here)} here"
    yield from other_meanings(stored, extended(None, sweep, 1))


def on_stored_axes(sweep: Sweep, stored: Layout) -> Sweep:
    """The sweep with the store's axes, in their order. A single value becomes a single label."""
    keys, sweep = keys_for_values(sweep.task.parameters, sweep.values), _with_texts(sweep, stored)
    fixed, axes = {k: among(v, [stored.fixed.get(k)]) for k, v in sweep.fixed.items()}, []
    for axis in stored.axes:
        # An earlier release may have stored 0.3 as 0.30000000000000004.
        labels = dict.fromkeys(among(label, axis.labels) for label in sweep.values[axis.key])
        axes.append(Axis(axis.key, axis.name, tuple(labels), axis.shared, keys[axis.key].about))
        fixed.pop(axis.key, None)
    return replace(sweep, fixed=fixed, axes=tuple(axes))


def _with_texts(sweep: Sweep, stored: Layout) -> Sweep:
    """Turn numbers and None into text on each stored axis that has labels such as "None", "2"."""
    keys = {axis.key for axis in stored.axes if stored.named.get(axis.key)}
    return sweep.mapped(
        lambda key, value: (
            Named.of(value) if key in keys and not isinstance(value, str | InputFile) else value
        )
    )


def input_files(sweep: Sweep) -> dict[str, InputFile]:
    """The sweep's input files, under the keys that `Layout.digests` uses for them."""
    return {
        key if isinstance(sweep.fixed.get(key), InputFile) else f"{key}={file}": file
        for key, values in sweep.values.items()
        for file in values
        if isinstance(file, InputFile)
    }


def extended(stored: Layout | None, sweep: Sweep, length: int) -> Layout:
    """The layout that holds what is stored and what the sweep asks for."""
    task = sweep.task
    before = {axis.key: axis for axis in stored.axes} if stored else {}
    axes = [_dimension(axis, before.get(axis.key)) for axis in sweep.axes]
    digests = {place: file.digest for place, file in input_files(sweep).items()}
    digests |= {str(function): function.digest for _, function in sweep.functions}
    named = {
        key: {_plain(label): label.value for label in labels if isinstance(label, Named)}
        for key, labels in sweep.values.items()
    }
    layout = Layout(
        sweep=sweep.name,
        description=sweep.description,
        claims=sweep.claims,
        task=str(sweep.task_name),
        task_version=task.version,
        fixed={key: _plain(value) for key, value in sweep.fixed.items()},
        axes=axes,
        repeat=task.repeat,
        length=length,
        chunks=stored.chunks if stored else _chunks(sweep, length),
        variables={},
        digests=digests,
        versions=versions(),
        method_versions=dict(task.method_versions),
        functions={str(function): _record(function.identity) for _, function in sweep.functions},
        named={key: names for key, names in named.items() if names},
        together={
            key: {text: _plain(each) for text, each in value.values.items()}
            for key, value in sweep.fixed.items()
            if isinstance(value, Follower)
        },
    )
    if stored:
        layout = _with_stored(layout, stored)
    later = {k: v for k, v in stored.variables.items() if _is_learnt(k, task)} if stored else {}
    layout = replace(layout, variables=dict(_declared(task, layout)) | later)
    return layout.with_folders(stored.array_names if stored else ())


def _with_stored(new: Layout, stored: Layout) -> Layout:
    def joined(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
        return {key: theirs.get(key, {}) | ours.get(key, {}) for key in theirs | ours}

    return replace(
        new,
        length=max(new.length, stored.length),
        digests=stored.digests | new.digests,
        versions=stored.versions,
        other_versions=stored.other_versions,
        method_versions=stored.method_versions,
        files_read=stored.files_read,
        functions=stored.functions | new.functions,
        named=joined(new.named, stored.named),
        together=joined(new.together, stored.together),
        own_dims=stored.own_dims,
        own_labels=stored.own_labels,
        array_chunks=stored.array_chunks,
        folders=stored.folders,
    )


def _record(identity: Identity) -> dict[str, Any]:
    """The part of an identity that `digests` and `files_read` do not hold."""
    return {k: v for k, v in asdict(identity).items() if k not in ("digest", "files")}


def _chunks(sweep: Sweep, length: int) -> dict[str, int]:
    """Choose the size of a chunk along each dimension.

    A chunk holds many trials of one point, or many points if the task has no trials. It is small
    enough for one batch to fill in a few seconds, and for most of it to be used.
    """
    chunks = {
        axis.name: min(len(axis.labels), _LABELS_IN_A_CHUNK) for axis in sweep.axes if axis.shared
    }
    if sweep.task.repeat == "trial":
        ends = [
            {axis.name: axis.labels[end] for axis in sweep.axes if not axis.shared}
            for end in (0, -1)
        ]
        seconds = max(sweep.task.cost(sweep.point(labels)) for labels in ends)
        trials = LONGEST_CHUNK
        most_useful = max(2 * length, _ROOM_FOR_TRIALS)
        while trials > _SHORTEST_CHUNK and (
            trials * seconds > _SECONDS_IN_A_CHUNK or trials > most_useful
        ):
            trials //= 2
        return chunks | {"trial": trials}
    last_point_axis = [axis.name for axis in sweep.axes if not axis.shared][-1:]
    return chunks | dict.fromkeys(last_point_axis, _POINTS_IN_A_CHUNK) | {"part": _PARTS_IN_A_CHUNK}


def _plain(value: Any) -> Any:
    return str.__str__(str(value)) if isinstance(value, str | InputFile) else value


def _dimension(axis: Axis, before: Dimension | None) -> Dimension:
    asked = list(map(_plain, axis.labels))
    known = before.shown if before else []
    everything = list(dict.fromkeys([*known, *asked]))
    if not isinstance(asked[0], str):
        shown = sorted(everything)
    elif len(asked) == len(everything):
        shown = asked
    elif len(known) == len(everything):
        shown = known
    else:
        shown = sorted(everything, key=lambda label: _usual_rank(label, axis))
    labels = list(dict.fromkeys([*(before.labels if before else []), *shown]))
    about = axis.about
    return Dimension(axis.key, axis.name, about.long_name, about.units, axis.shared, labels, shown)


def _usual_rank(label: str, axis: Axis) -> tuple[int, list[Any]]:
    """The task's own choices in their order, then the rest with numbers read as numbers."""
    choices = list(axis.about.choices or ())
    pieces = [int(piece) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", label)]
    return choices.index(label) if label in choices else len(choices), pieces


def _is_learnt(name: str, task: Task[Any]) -> bool:
    """Whether a variable joins the layout only with its first values, as measures and arrays do."""
    return name not in task.variables or bool(task.variables[name].dims)


def _declared(task: Task[Any], layout: Layout) -> Iterator[tuple[str, StoredVariable]]:
    for name, variable in task.variables.items():
        stored = stored_variable(variable, layout)
        if not _is_learnt(name, task) and bool(stored.only_with) == bool(variable.only_with):
            yield name, stored


def stored_variable(variable: Variable, layout: Layout) -> StoredVariable:
    """Describe a variable on the layout's axes.

    The result's `only_with` is empty if the layout lacks the label that produces the variable.
    """
    axes = layout.axes
    dims = [axis.name for axis in axes if {axis.name, axis.key}.isdisjoint(variable.without)]
    if layout.repeat and layout.repeat not in variable.without:
        dims.append(layout.repeat)
    sources = [
        [axis.name, label]
        for axis in (axes if variable.only_with else ())
        for label in axis.labels
        if (axis.name, meaning_of(layout.restored(axis.key, label))) == variable.only_with
    ]
    only_with = sources[0] if sources else []
    return StoredVariable(
        [*dims, *variable.dims], variable.long_name, variable.units, variable.text, only_with
    )
