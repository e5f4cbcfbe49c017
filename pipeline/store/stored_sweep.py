"""Rebuilds the sweep of a store, with the store's own copies of input files."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from pipeline.config.schema import Follower, Tie, keys_for_values, task_named
from pipeline.config.sweep import Axis, Sweep
from pipeline.store.arrays import file_spec
from pipeline.store.files import Files
from pipeline.store.layout import Layout
from tasks import TASKS
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.core.user_function import UserFunction


def stored_sweep(layout: Layout, inputs: Mapping[str, InputFile]) -> Sweep:
    """The whole stored grid. A user's function is its label here, without its code."""
    task = layout.task if layout.task in TASKS else UserFunction.read(layout.task)
    keys = keys_for_values(task_named(task).parameters, layout.values)

    def restored(key: str, value: Any) -> Any:
        if file := inputs.get(key) or inputs.get(f"{key}={value}"):
            return keys[key].kind(file.name, file.content)
        return layout.restored(key, value)

    def fixed(key: str) -> Any:
        value = layout.fixed.get(key, keys[key].default)
        if key in layout.together:
            values = {text: restored(key, each) for text, each in layout.together[key].items()}
            return Follower.of(layout.leader_of(key).key, values)
        is_tie = isinstance(value, str) and value.startswith("${")
        return Tie(value) if is_tie else restored(key, value)

    axes = tuple(
        Axis(
            axis.key,
            axis.name,
            tuple(restored(axis.key, label) for label in axis.shown),
            axis.shared,
            keys[axis.key].about,
        )
        for axis in layout.axes
    )
    swept = {axis.key for axis in axes}
    others = {key: fixed(key) for key in keys if key not in swept}
    return Sweep(layout.sweep, layout.description, task, others, axes, layout.claims)


def stored_inputs(files: Files, layout: Layout, less: Collection[str] = ()) -> dict[str, InputFile]:
    """The store's copies of input files, by their keys in `Layout.digests`, except `less`."""
    inputs = {}
    for place, path in input_paths(layout).items():
        if place not in less:
            group = json.loads(files.read("zarr.json") or b"")["consolidated_metadata"]
            spec = file_spec(place, *group["metadata"][file_spec(place, 0).name]["shape"])
            inputs[place] = InputFile(path, spec.read(files, spec.whole).tobytes())
            if inputs[place].digest != layout.digests[place]:
                raise InputError(f"{files}: its copy of {path} is damaged. Run the sweep again.")
    return inputs


def input_paths(layout: Layout) -> dict[str, str]:
    """The path of each input file, under its place in `Layout.digests`."""
    paths = {f"{key}={value}": value for key, each in layout.values.items() for value in each}
    paths |= layout.fixed
    return {
        place: paths[place]
        for place in layout.digests
        if place in paths and place not in layout.identities
    }
