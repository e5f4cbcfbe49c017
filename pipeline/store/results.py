"""A run's stored results, with the sweep that they answer."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.config.labels import among
from pipeline.config.request import Request
from pipeline.config.schema import Tie, keys_for_values, task_named
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import spelt
from pipeline.store.arrays import file_spec
from pipeline.store.files import Files, locate
from pipeline.store.layout import Layout
from pipeline.store.methods import cells_by_method
from pipeline.store.record import Completeness, Record
from tasks import TASKS
from tasks.errors import InputError, SettingError
from tasks.input_file import InputFile
from tasks.task import Stored
from tasks.user_function import UserFunction

if TYPE_CHECKING:
    import xarray as xr

#: Results up to this size are worked on in memory, and larger ones a block at a time.
IN_MEMORY_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class Results:
    """All that a store holds, whichever runs asked for it."""

    files: Files
    layout: Layout
    record: Record

    @classmethod
    def open(
        cls, place: str | PathLike[str], options: Mapping[str, Any] | None = None
    ) -> "Results":
        """`place` is a run's folder or its store, as `locate` takes it."""
        files = locate(place, options)
        layout = Layout.read(files)
        return cls(files, layout, Record.read(files, layout))

    @property
    def folder(self) -> Path:
        """Of a store on this machine."""
        return Path(str(self.files)).parent

    @property
    def is_small(self) -> bool:
        return self.layout.result_bytes <= IN_MEMORY_BYTES

    @property
    def completeness(self) -> Completeness:
        return self.record.completeness

    @cached_property
    def data(self) -> "xr.Dataset":
        from pipeline.store.dataset import open_dataset  # A finished run needs no xarray.

        return open_dataset(self.files, self.layout, self.record)

    @cached_property
    def sweep(self) -> Sweep:
        """The whole stored grid. A user's function is its label here, without its source."""
        layout = self.layout
        task = layout.task if layout.task in TASKS else UserFunction.read(layout.task)
        swept = [axis.key for axis in layout.axes]
        keys = keys_for_values(task_named(task).parameters, [*layout.fixed, *swept])
        axes = tuple(
            Axis(
                axis.key,
                axis.name,
                tuple(self._value(f"{axis.key}={label}", label) for label in axis.shown),
                axis.shared,
                keys[axis.key].about,
            )
            for axis in layout.axes
        )
        fixed = {
            name: self._value(name, layout.fixed.get(name, key.default))
            for name, key in keys.items()
            if name not in swept
        }
        return Sweep(layout.sweep, layout.description, task, fixed, axes, layout.claims)

    @cached_property
    def outdated(self) -> str:
        """A warning if any results come from an earlier version of a method, or else nothing."""
        stored, ours = self.layout.method_versions, self.sweep.task.method_versions
        raised = {method for method in ours if ours[method] > stored.get(method, 1)}
        if used := sorted(cells_by_method(raised, self.layout, self.sweep)):
            return (
                f"These results come from an earlier version of {', '.join(used)}. "
                "Run the sweep again to compute them with the present one."
            )
        return ""

    @cached_property
    def inputs(self) -> dict[str, InputFile]:
        return stored_inputs(self.files, self.layout)

    def stored(self, labels: Mapping[str, Any]) -> Stored:
        """The arrays of one point, given its label on each axis that is not shared."""
        shown = {axis.name: axis.shown for axis in self.layout.axes}
        point = self.data.isel({name: shown[name].index(label) for name, label in labels.items()})
        return {str(name): array.to_numpy() for name, array in point.data_vars.items()}

    def selection(self, asked: Sweep) -> dict[str, list[Any]]:
        """The stored labels that a sweep asks for, or all those of an axis if it asks for none."""
        selection, given = {}, asked.values
        for axis in self.layout.axes:
            labels = {among(label, axis.labels) for label in given.get(axis.key, ())}
            selection[axis.name] = [label for label in axis.shown if label in labels] or axis.shown
        return selection

    def named_by(self, request: Request) -> dict[str, list[Any]]:
        """The labels that a command itself gives, on each axis that it names."""
        named, given = {}, request.sweep.values
        for axis in (axis for axis in self.layout.axes if axis.key in request.named):
            named[axis.name] = [among(label, axis.labels) for label in given[axis.key]]
            for label in (label for label in named[axis.name] if label not in axis.labels):
                raise SettingError(
                    axis.key, f"{spelt(label)} is not stored. Choose from {spelt(axis.shown)}."
                )
        return named

    def only(self, selection: Mapping[str, Sequence[Any]]) -> "Results":
        """The same store, showing just these labels of some axes."""
        axes = [
            replace(
                axis, shown=[e for e in axis.shown if e in selection.get(axis.name, axis.shown)]
            )
            for axis in self.layout.axes
        ]
        return replace(self, layout=replace(self.layout, axes=axes))

    def _value(self, place: str, value: Any) -> Any:
        if place in self.inputs:
            return self.inputs[place]
        if isinstance(value, str) and value.startswith("${"):
            return Tie(value)
        return UserFunction(value) if value in self.layout.digests else value


def stored_inputs(files: Files, layout: Layout, less: Collection[str] = ()) -> dict[str, InputFile]:
    """The store's copies of input files, under their places in `Layout.digests`."""
    paths = {key: layout.fixed[key] for key in layout.digests if key in layout.fixed}
    for axis in layout.axes:
        paths |= {f"{axis.key}={label}": label for label in axis.labels}
    group, inputs = json.loads(files.read("zarr.json") or b"")["consolidated_metadata"], {}
    for place in (place for place in layout.digests if place in paths and place not in less):
        spec = file_spec(place, *group["metadata"][file_spec(place, 0).name]["shape"])
        inputs[place] = InputFile(paths[place], spec.read(files, spec.whole).tobytes())
        if inputs[place].digest != layout.digests[place]:
            raise InputError(
                f"{files}: its copy of {paths[place]} is damaged. Run the sweep again."
            )
    return inputs
