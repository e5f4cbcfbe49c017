"""A run's stored results, and the sweep that produced them."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.config.labels import among
from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.store.files import Files, locate
from pipeline.store.layout import Layout
from pipeline.store.methods import cells_by_method
from pipeline.store.record import Completeness, Record
from pipeline.store.stored_sweep import stored_inputs, stored_sweep
from tasks.core.errors import SettingError
from tasks.core.input_file import InputFile
from tasks.core.task import Stored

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
        """Open the results at `place`, which is a run's folder or its store, as in `locate`."""
        files = locate(place, options)
        layout = Layout.read(files)
        return cls(files, layout, Record.read(files, layout))

    @property
    def folder(self) -> Path:
        """The run's folder, for a store on this machine."""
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
        return stored_sweep(self.layout, self.inputs)

    @cached_property
    def edited(self) -> dict[str, str]:
        """For each user's function whose results are out of date, what was edited."""
        edits = {label: next(each.edits(), "") for label, each in self.layout.identities.items()}
        return {label: edit for label, edit in edits.items() if edit}

    def warn_of_edits(self) -> None:
        for warning in self._edit_warnings:
            logging.getLogger("pipeline").warning("%s", warning)

    @property
    def _edit_warnings(self) -> list[str]:
        return [
            f"The results of {label} are out of date, since {edit} was edited. Run it again."
            for label, edit in self.edited.items()
        ]

    @cached_property
    def outdated(self) -> list[str]:
        """A warning for results of an edited function, or of an earlier version of a method."""
        stored, ours = self.layout.method_versions, self.sweep.task.method_versions
        raised = {method for method in ours if ours[method] > stored.get(method, 1)}
        if not (used := sorted(cells_by_method(raised, self.layout, self.sweep))):
            return self._edit_warnings
        return [
            f"These results come from an earlier version of {', '.join(used)}. "
            "Run the sweep again to compute them with the present one.",
            *self._edit_warnings,
        ]

    @cached_property
    def inputs(self) -> dict[str, InputFile]:
        return stored_inputs(self.files, self.layout)

    def stored(self, labels: Mapping[str, Any]) -> Stored:
        """The arrays of one point, given its label on each axis that is not shared."""
        shown = {axis.name: axis.shown for axis in self.layout.axes}
        point = self.data.isel({name: shown[name].index(label) for name, label in labels.items()})
        return {str(name): array.to_numpy() for name, array in point.data_vars.items()}

    def selection(self, asked: Sweep) -> dict[str, list[Any]]:
        """The stored labels that a sweep asks for. If it asks for none on an axis, all of them."""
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
            for label in named[axis.name]:
                if label not in axis.labels:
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
