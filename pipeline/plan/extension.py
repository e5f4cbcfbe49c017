"""Fitting a request into a store: labels and trials are added, other settings are refused."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipeline.config.schema import keys_of
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import spelt
from pipeline.store.layout import LONGEST_CHUNK, Dimension, Layout, StoredVariable
from pipeline.store.versions import versions
from tasks.input_file import InputFile
from tasks.user_function import UserFunction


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
    for name, key in keys_of(sweep.task.parameters).items():
        here = sweep.fixed.get(name)
        # A key that is newer than the store had its default then.
        there = stored.fixed.get(name, key.default)
        if name in stored_axes:
            if name in sweep.fixed and here is None:
                yield f"{name} is an axis there and null here"
        elif name not in sweep.fixed:
            yield f"{name} is {spelt(there)} there and an axis here"
        elif isinstance(here, InputFile) and there is not None:
            if here.digest != stored.digests[name]:
                yield f"{name} ({here.name}) has other contents than it had"
        elif here != there:
            yield f"{name} is {spelt(there)} there and {spelt(here)} here"


def on_stored_axes(sweep: Sweep, stored: Layout) -> Sweep:
    """The sweep with the store's axes, in their order. A single value becomes a single label."""
    keys, own = keys_of(sweep.task.parameters), {axis.key: axis for axis in sweep.axes}
    fixed = dict(sweep.fixed)
    axes = tuple(
        own.get(axis.key)
        or Axis(axis.key, axis.name, (fixed.pop(axis.key),), axis.shared, keys[axis.key].about)
        for axis in stored.axes
    )
    return replace(sweep, fixed=fixed, axes=axes)


def extended(stored: Layout | None, sweep: Sweep, length: int) -> Layout:
    """The layout that holds what is stored and what the sweep asks for."""
    task = sweep.task
    before = {axis.key: axis for axis in stored.axes} if stored else {}
    axes = [_dimension(axis, before.get(axis.key)) for axis in sweep.axes]
    files = {key: value for key, value in sweep.fixed.items() if isinstance(value, InputFile)}
    digests = {key: file.digest for key, file in files.items()}
    for axis in sweep.axes:
        digests |= {str(f): f.digest for f in axis.labels if isinstance(f, UserFunction)}
    return Layout(
        sweep=sweep.name,
        description=sweep.description,
        claims=sweep.claims,
        task=sweep.task_name,
        task_version=task.version,
        fixed={**sweep.fixed, **{key: file.name for key, file in files.items()}},
        axes=axes,
        repeat=task.repeat,
        length=max(length, stored.length) if stored else length,
        chunks=stored.chunks if stored else _chunks(sweep, length),
        variables=dict(_variables(sweep, axes)),
        digests=stored.digests | digests if stored else digests,
        versions=stored.versions if stored else versions(),
        other_versions=stored.other_versions if stored else [],
        method_versions=stored.method_versions if stored else dict(task.method_versions),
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


def _dimension(axis: Axis, before: Dimension | None) -> Dimension:
    asked = [str(label) if isinstance(label, str) else label for label in axis.labels]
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
        dims = [axis.name for axis in axes if {axis.name, axis.key}.isdisjoint(variable.without)]
        if task.repeat and task.repeat not in variable.without:
            dims.append(task.repeat)
        yield (
            name,
            StoredVariable(dims, variable.long_name, variable.units, variable.text, only_with),
        )
