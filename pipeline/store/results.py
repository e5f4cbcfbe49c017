"""A run's stored results, with the sweep that they answer."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.config.schema import keys_of, task_named
from pipeline.config.sweep import Axis, Sweep
from pipeline.store.arrays import file_spec
from pipeline.store.files import Files, locate
from pipeline.store.layout import Layout
from pipeline.store.record import Completeness, Record
from tasks.errors import InputError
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
        keys = keys_of(task_named(layout.task).parameters)
        axes = tuple(
            Axis(
                axis.key,
                axis.name,
                tuple(map(self._label, axis.shown)),
                axis.shared,
                keys[axis.key].about,
            )
            for axis in layout.axes
        )
        fixed = {name: layout.fixed.get(name, key.default) for name, key in keys.items()}
        for axis in axes:
            del fixed[axis.key]
        fixed |= {key: self._input_file(key) for key in fixed.keys() & layout.digests.keys()}
        return Sweep(layout.sweep, layout.description, layout.task, fixed, axes, layout.claims)

    def stored(self, labels: Mapping[str, Any]) -> Stored:
        """The arrays of one point, given its label on each axis that is not shared."""
        shown = {axis.name: axis.shown for axis in self.layout.axes}
        point = self.data.isel({name: shown[name].index(label) for name, label in labels.items()})
        return {str(name): array.to_numpy() for name, array in point.data_vars.items()}

    def selection(self, asked: Sweep) -> dict[str, list[Any]]:
        """The stored labels that a sweep asks for, or all those of an axis if it asks for none."""
        given = {key: (value,) for key, value in asked.fixed.items()}
        given |= {axis.key: axis.labels for axis in asked.axes}
        selection = {}
        for axis in self.layout.axes:
            labels = set(given.get(axis.key, ()))
            selection[axis.name] = [label for label in axis.shown if label in labels] or axis.shown
        return selection

    def _label(self, label: Any) -> Any:
        return UserFunction(label) if label in self.layout.digests else label

    def _input_file(self, key: str) -> InputFile:
        group = json.loads(self.files.read("zarr.json") or b"")["consolidated_metadata"]
        spec = file_spec(key, *group["metadata"][f"record/{key}"]["shape"])
        file = InputFile(self.layout.fixed[key], spec.read(self.files, spec.whole).tobytes())
        if file.digest != self.layout.digests[key]:
            raise InputError(
                f"{self.files}: its copy of {file.name} is damaged. Run the sweep again."
            )
        return file
