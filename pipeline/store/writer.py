"""The driver's hand on a store. Every step is safe to interrupt, and to take again."""

import shutil
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from pipeline.store.arrays import (
    DONE,
    STATE,
    WANTED,
    ArraySpec,
    coordinates,
    file_spec,
    record_specs,
    variable_specs,
)
from pipeline.store.atomic import write_atomically
from pipeline.store.layout import Dimension, Layout
from pipeline.store.record import Record, broken, read_array
from pipeline.store.span import Span
from tasks.arrays import Ints
from tasks.input_file import InputFile
from tasks.task import Outputs, Stored

_LARGE_SPAN = 500


class Writer:
    """Results go in before the record says that they are done."""

    def __init__(self, root: Path, layout: Layout) -> None:
        self._root, self._layout = root, layout
        self._opened: dict[str, zarr.Array[Any]] = {}

    def write(self, results: Sequence[tuple[Span, Outputs]]) -> None:
        """Store what the task returned for each span, with one pass over each variable."""
        for name, variable in self._layout.variables.items():
            blocks = [(span, outputs[name]) for span, outputs in results if name in outputs]
            self._scatter(name, variable.dims, blocks)

    def mark(self, spans: Iterable[Span], state: int = DONE) -> None:
        self._scatter(STATE, list(self._layout.sizes), [(span, state) for span in spans])

    def want(self, spans: Iterable[Span]) -> None:
        """Record that these spans end where their points' trials are to end."""
        dims = list(self._layout.sizes)[:-1]
        self._scatter(WANTED, dims, [(span, span.trials.stop) for span in spans])

    def read(self, span: Span) -> Stored:
        """The variables with a value for each trial or part, shaped as the task returns them."""
        layout = self._layout
        index: dict[str, Any] = layout.index(span.values, span.trials)
        index |= {axis.name: int(index[axis.name][0]) for axis in layout.axes if not axis.shared}
        return {
            name: np.asarray(self._array(name).oindex[tuple(index[dim] for dim in variable.dims)])
            for name, variable in layout.variables.items()
            if layout.repeat in variable.dims
        }

    def conform(
        self,
        record: Record,
        inputs: Mapping[str, InputFile],
        stale: Sequence[tuple[Dimension, str]],
    ) -> None:
        """Bring the store to the layout and the record, and erase the results of `stale` labels.

        The root's metadata, which is all that readers go by, changes last and in one write.
        """
        filled = list(coordinates(self._layout))
        for key, file in inputs.items():
            filled.append(
                (file_spec(key, len(file.content)), np.frombuffer(file.content, np.uint8))
            )
        filled += zip(record_specs(self._layout), (record.state, record.wanted), strict=True)
        metadata = self._metadata([*variable_specs(self._layout), *(spec for spec, _ in filled)])
        root_metadata = metadata.pop("zarr.json")
        for leftover in self._root.rglob("*.partial"):
            leftover.unlink()
        for name, content in metadata.items():
            write_atomically(self._root / name, content)
        for spec, values in filled:
            self._fill(spec, values)
        # Only now that the record no longer vouches for them may chunks go.
        for chunk in record.damaged:
            chunk.unlink(missing_ok=True)
        for axis, label in stale:
            self._erase(axis, label)
        write_atomically(self._root / "zarr.json", root_metadata)

    def _metadata(self, specs: Sequence[ArraySpec]) -> dict[str, bytes]:
        """Each zarr.json of a store with these arrays."""
        files: dict[str, Any] = {}
        group = zarr.create_group(files, attributes=self._layout.attributes)
        for spec in specs:
            spec.create_in(group)
        with warnings.catch_warnings(action="ignore"):  # Consolidation is not in the standard yet.
            zarr.consolidate_metadata(files)
        return {name: content.to_bytes() for name, content in files.items()}

    def _fill(self, spec: ArraySpec, values: NDArray[Any]) -> None:
        differs = read_array(self._root, spec) != values
        for file, region in spec.chunk_files(self._root):
            if broken(file):
                file.unlink()
            if differs[region].any() or (spec.name != STATE and not file.exists()):
                self._array(spec.name)[region] = values[region]

    def _erase(self, axis: Dimension, label: str) -> None:
        position = axis.labels.index(label)
        for spec in variable_specs(self._layout):
            if axis.name in spec.dims:
                cells = tuple(position if dim == axis.name else slice(None) for dim in spec.dims)
                self._array(spec.name)[cells] = spec.fill

    def _scatter(self, name: str, dims: list[str], blocks: Sequence[tuple[Span, Any]]) -> None:
        """A large block is written by itself, and all small ones cell by cell in one go."""
        places, values = [], []
        for span, block in blocks:
            array, index = self._array(name), self._layout.index(span.values, span.trials)
            along = [index[dim] for dim in dims]
            given = np.asarray(block, array.dtype)
            shape = tuple(map(len, along))
            cells = np.broadcast_to(given, shape) if given.ndim == 0 else given.reshape(shape)
            if not dims:
                array[()] = cells
            elif len(span.trials) >= _LARGE_SPAN or len(blocks) == 1:
                array.oindex[tuple(map(_as_slice, along))] = cells
            else:
                places.append([grid.ravel() for grid in np.meshgrid(*along, indexing="ij")])
                values.append(cells.ravel())
        if values:
            scattered = tuple(np.concatenate(each) for each in zip(*places, strict=True))
            self._array(name).set_coordinate_selection(scattered, np.concatenate(values))

    def _array(self, name: str) -> "zarr.Array[Any]":
        if name not in self._opened:
            # A chunk of nothing but fill values is written too, so that a lost one can be told.
            with zarr.config.set({"array.write_empty_chunks": True}):
                self._opened[name] = zarr.open_array(self._root / name, mode="r+", zarr_format=3)
        return self._opened[name]


def create(root: Path, layout: Layout, record: Record, inputs: Mapping[str, InputFile]) -> None:
    """Make a store beside `root` and move it there, in place of any other, once it is whole."""
    new, old = (root.with_name(f".{root.name}.{age}") for age in ("new", "old"))
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    Writer(new, layout).conform(record, inputs, ())
    if root.exists():
        root.rename(old)
    new.rename(root)
    shutil.rmtree(old, ignore_errors=True)


def _as_slice(positions: Ints) -> slice | Ints:
    """Zarr copies a run of positions far faster as a slice."""
    is_run = (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if is_run else positions
