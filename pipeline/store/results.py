"""A run's stored results, with the sweep that they answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr

from pipeline.config.schema import keys_of, task_named
from pipeline.config.sweep import Axis, Sweep
from pipeline.store.arrays import file_name
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from pipeline.store.record import CheckedStore, Completeness, Record
from tasks.errors import InputError
from tasks.input_file import InputFile
from tasks.task import Stored
from tasks.user_function import UserFunction

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Results:
    """All that a store holds, whichever runs asked for it."""

    root: Path
    layout: Layout
    record: Record

    @classmethod
    def open(cls, path: Path) -> "Results":
        """`path` is a run's folder, or its store."""
        root = path if (path / "zarr.json").exists() or path.suffix == ".zarr" else path / STORE
        if not root.exists():
            raise InputError(
                f"there is no {root}. Run the sweep first, or check the folder's name."
            )
        layout = Layout.read(root)
        return cls(root, layout, Record.read(root, layout))

    @property
    def folder(self) -> Path:
        return self.root.parent

    @cached_property
    def completeness(self) -> Completeness:
        return self.record.completeness

    @cached_property
    def data(self) -> "xr.Dataset":
        from pipeline.store.dataset import open_dataset  # A finished run needs no xarray.

        return open_dataset(self.root, self.layout, self.record)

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
        array = zarr.open_array(CheckedStore.at(self.root), path=file_name(key), mode="r")
        file = InputFile(self.layout.fixed[key], np.asarray(array[:]).tobytes())
        if file.digest != self.layout.digests[key]:
            raise InputError(
                f"{self.root}: its copy of {file.name} is damaged. Run the sweep again."
            )
        return file
