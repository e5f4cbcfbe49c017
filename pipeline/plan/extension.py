"""Fitting a request into a store: labels and trials are added, other settings are refused."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipeline.config.labels import among
from pipeline.config.schema import Tie, keys_for_values
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import kind_of, spelt
from pipeline.store.layout import LONGEST_CHUNK, Dimension, Layout, StoredVariable
from pipeline.store.versions import versions
from tasks.errors import InputError
from tasks.input_file import InputFile
from tasks.measures import CPU_SECONDS
from tasks.task import Variable


def differences(stored: Layout, sweep: Sweep) -> Iterator[str]:
    """Each reason why the sweep's results cannot join the stored ones."""
    if stored.task != sweep.task_name:
        yield f"task is {stored.task} there and {sweep.task_name} here"
        return
    if stored.task_version != sweep.task.version:
        yield f"the task's version is {stored.task_version} there and {sweep.task.version} here"
        return
    for method, version in stored.method_versions.items():
        if version > (ours := sweep.task.method_versions.get(method, 1)):
            yield f"{method} is at version {version} there, from a newer release, and {ours} here"
    stored_axes = {axis.key for axis in stored.axes}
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
            first = sweep.values.get(name, (None,))[0]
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


def on_stored_axes(sweep: Sweep, stored: Layout) -> Sweep:
    """The sweep with the store's axes, in their order. A single value becomes a single label."""
    keys = keys_for_values(sweep.task.parameters, sweep.values)
    fixed, axes = {k: among(v, [stored.fixed.get(k)]) for k, v in sweep.fixed.items()}, []
    for axis in stored.axes:
        # An earlier release may have stored 0.3 as 0.30000000000000004.
        labels = dict.fromkeys(among(label, axis.labels) for label in sweep.values[axis.key])
        axes.append(Axis(axis.key, axis.name, tuple(labels), axis.shared, keys[axis.key].about))
        fixed.pop(axis.key, None)
    return replace(sweep, fixed=fixed, axes=tuple(axes))


def input_files(sweep: Sweep) -> dict[str, InputFile]:
    """Under their places in `Layout.digests`."""
    return {
        key if key in sweep.fixed else f"{key}={file}": file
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
    variables = dict(_variables(sweep, axes))
    measures = (
        {k: v for k, v in stored.variables.items() if k not in task.variables} if stored else {}
    )
    return Layout(
        sweep=sweep.name,
        description=sweep.description,
        claims=sweep.claims,
        task=str(sweep.task_name),
        task_version=task.version,
        fixed={key: _plain(value) for key, value in sweep.fixed.items()},
        axes=axes,
        repeat=task.repeat,
        length=max(length, stored.length) if stored else length,
        chunks=stored.chunks if stored else _chunks(sweep, length),
        variables=variables | measures,
        digests=stored.digests | digests if stored else digests,
        versions=stored.versions if stored else versions(),
        other_versions=stored.other_versions if stored else [],
        method_versions=stored.method_versions if stored else dict(task.method_versions),
        files_read=stored.files_read if stored else {},
    )


def _chunks(sweep: Sweep, length: int) -> dict[str, int]:
    """A chunk holds many trials of one point, or many points if a point has no trials.

    It takes a few seconds at most, so that one batch can fill it, and is not mostly empty.
    """
    chunks = {axis.name: min(len(axis.labels), 8) for axis in sweep.axes if axis.shared}
    if sweep.task.repeat == "trial":
        ends = [
            {axis.name: axis.labels[end] for axis in sweep.axes if not axis.shared}
            for end in (0, -1)
        ]
        seconds = max(sweep.task.cost(sweep.point(labels)) for labels in ends)
        trials = LONGEST_CHUNK
        while trials > 256 and (trials * seconds > 4 or trials > max(2 * length, 4096)):
            trials //= 2
        return chunks | {"trial": trials}
    last_point_axis = [axis.name for axis in sweep.axes if not axis.shared][-1:]
    return chunks | dict.fromkeys(last_point_axis, 32) | {"part": 64}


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


def _variables(sweep: Sweep, axes: list[Dimension]) -> Iterator[tuple[str, StoredVariable]]:
    task = sweep.task
    labels = {axis.name: axis.labels for axis in axes}
    for name, variable in task.variables.items():
        only_with = list(variable.only_with or ())
        if only_with and only_with[1] not in labels[only_with[0]]:
            continue
        yield name, _stored(variable, sweep, axes)


def measure_variable(name: str, sweep: Sweep, axes: list[Dimension]) -> StoredVariable:
    """For an output that the task does not declare."""
    if name in ("record", "statistic", "trial", "part", *(axis.name for axis in axes)):
        raise InputError(f"the measure {name} has the name of a dimension. Give it another.")
    long_name, units = ("CPU time", "s") if name == CPU_SECONDS else (name.replace("_", " "), "")
    return _stored(Variable(long_name, units, sweep.task.measures_without), sweep, axes)


def _stored(variable: Variable, sweep: Sweep, axes: list[Dimension]) -> StoredVariable:
    dims = [axis.name for axis in axes if {axis.name, axis.key}.isdisjoint(variable.without)]
    if (repeat := sweep.task.repeat) and repeat not in variable.without:
        dims.append(repeat)
    only_with = list(variable.only_with or ())
    return StoredVariable(dims, variable.long_name, variable.units, variable.text, only_with)
