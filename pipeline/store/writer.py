"""Writes results to a Zarr store. Every step is safe to interrupt and to repeat."""

import shutil
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.store.arrays import (
    DONE,
    coordinates,
    file_spec,
    state_spec,
    variable_specs,
    wanted_spec,
)
from pipeline.store.atomic import replace_file, write_atomically
from pipeline.store.cell_block import CellBlock
from pipeline.store.cells import read_block
from pipeline.store.chunks import ArraySpec, Positions, intact
from pipeline.store.files import LocalFiles
from pipeline.store.layout import Layout
from pipeline.store.metadata import metadata
from pipeline.store.record import Record
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.core.task import Outputs, Stored


class Writer:
    """Writes results to a store, and then marks them as done. Only the driver has a writer."""

    def __init__(self, root: Path, layout: Layout, inputs: Mapping[str, InputFile]) -> None:
        self.layout = layout
        self._root, self._files, self._inputs = root, LocalFiles(root), inputs
        self._variables = variable_specs(layout)

    def create(self, record: Record) -> None:
        with replacing(self._root) as new:
            Writer(new, self.layout, self._inputs).conform(record)

    def conform(self, record: Record) -> None:
        """Update the store so that it matches the layout and the record.

        Readers use only the root's metadata, so that file is changed last and in one write.
        """
        files = self._metadata()
        root_metadata = files.pop("zarr.json")
        for leftover in self._root.rglob("*.partial"):
            leftover.unlink()
        for name, content in files.items():
            write_atomically(self._root / name, content)
        self._write_whole(self._fixed_arrays())
        wanted = wanted_spec(self.layout)
        self._update(wanted.packed(wanted.whole, record.wanted))
        self._update(record.corrected.items())
        # Damaged chunks are removed only after the record has marked their cells as missing.
        for name in set(record.damaged) - record.corrected.keys():
            (self._root / name).unlink(missing_ok=True)
        write_atomically(self._root / "zarr.json", root_metadata)

    def note_versions(self, versions: dict[str, str]) -> None:
        """Record software that is about to add results, if the store does not know of it."""
        layout = self.layout
        if versions not in (layout.versions, *layout.other_versions):
            self.adopt(replace(layout, other_versions=[*layout.other_versions, versions]))

    def make_room(self, layout: Layout) -> None:
        """Switch to a layout with more variables or longer arrays, blank in existing cells."""
        state, before = state_spec(layout), {spec.name: spec for spec in self._variables}
        for spec in variable_specs(layout):
            if spec.name not in before:  # A run that was killed may have begun this variable.
                shutil.rmtree(self._root / spec.path, ignore_errors=True)
            elif spec.shape == before[spec.name].shape:
                continue
            blank, present = spec.encode(spec.blank(spec.chunks)), set(spec.written(self._files))
            for tried in state.written(self._files):
                for index, _, _ in spec.pieces(spec.region(state.extent(tried))):
                    if index not in present:
                        self._update([(spec.file(index), blank)])
        self._write_whole(each for each in coordinates(layout) if each[0].name in layout.own_dims)
        self.adopt(layout)

    def adopt(self, layout: Layout) -> None:
        """Switch to a layout with the same cells, and write its metadata."""
        self.layout, self._variables = layout, variable_specs(layout)
        files = self._metadata()
        self._update(sorted(files.items(), key=lambda file: file[0] == "zarr.json"))

    def file(self, chunks: Mapping[str, bytes]) -> None:
        """Store chunks that a worker has encoded, in their order."""
        for name, content in chunks.items():
            replace_file(self._root / name, content)

    def write(self, results: Sequence[tuple[CellBlock, Outputs]]) -> None:
        """Store what the task returned for each block."""
        placed = [(self.layout.region(block), outputs) for block, outputs in results]
        for spec in self._variables:
            updates = [(at, outputs[spec.name]) for at, outputs in placed if spec.name in outputs]
            self._write_regions(spec, updates)

    def mark(self, blocks: Iterable[CellBlock], state: int = DONE) -> None:
        updates = [(self.layout.region(block), state) for block in blocks]
        self._write_regions(state_spec(self.layout), updates)

    def want(self, block: CellBlock) -> None:
        """Record that no trials are wanted at this block's point beyond the block's last."""
        self._write_regions(
            wanted_spec(self.layout), [(self.layout.region(block), block.trials.stop)]
        )

    def read(self, block: CellBlock, less: Collection[str] = ()) -> Stored:
        return read_block(self._files, self.layout, block, less)

    def copy(self, source: CellBlock, target: CellBlock) -> None:
        """Copy the results and the states of some cells to others of the same shape."""
        state, most = state_spec(self.layout), self.layout.trials_at_a_time
        for old, new in zip(source.pieces(most), target.pieces(most), strict=True):
            states = state.read(self._files, list(self.layout.region(old).values()))
            self.write([(new, self.read(old))])
            self._write_regions(state, [(self.layout.region(new), states)])

    def _fixed_arrays(self) -> Iterator[tuple[ArraySpec, Any]]:
        yield from coordinates(self.layout)
        for key, file in self._inputs.items():
            yield file_spec(key, len(file.content)), np.frombuffer(file.content, np.uint8)

    def _metadata(self) -> dict[str, bytes]:
        layout, fixed = self.layout, [spec for spec, _ in self._fixed_arrays()]
        specs = [*self._variables, *fixed, state_spec(layout), wanted_spec(layout)]
        return metadata(layout.attributes, specs)

    def _update(self, chunks: Iterable[tuple[str, bytes]]) -> None:
        for name, content in chunks:
            write_atomically(self._root / name, content)

    def _write_whole(self, arrays: Iterable[tuple[ArraySpec, Any]]) -> None:
        for spec, values in arrays:
            for start in range(0, len(values), spec.chunks[0]):
                along = range(start, min(start + spec.chunks[0], len(values)))
                is_counting = isinstance(values, range)  # NumPy counts far faster than it copies.
                piece = np.arange(start, along.stop) if is_counting else values[start : along.stop]
                self._update(spec.packed([along], piece))

    def _write_regions(
        self, spec: ArraySpec, updates: Sequence[tuple[dict[str, Positions], Any]]
    ) -> None:
        """Each chunk that the regions meet is read, changed and written once."""
        changes = defaultdict(list)
        for along, values in updates:
            region = spec.region(along)
            cells = spec.shaped(values, region)
            for index, in_chunk, in_region in spec.pieces(region):
                changes[spec.file(index)].append((in_chunk, cells[in_region]))
        for name, pieces in changes.items():
            content = self._files.read(name)
            if content is not None and not intact(content):
                raise InputError(
                    f"output: {self._root / name} was damaged during the run. "
                    "Check the disk, then run again to recompute it."
                )
            chunk = spec.blank(spec.chunks) if content is None else spec.decode(content).copy()
            for in_chunk, cells in pieces:
                chunk[in_chunk] = cells
            replace_file(self._root / name, spec.encode(chunk))


@contextmanager
def replacing(root: Path) -> Iterator[Path]:
    """Give a folder in which to make a store. On success, that store replaces any at `root`."""
    new, old = _beside(root, "new"), _beside(root, "old")
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    try:
        yield new
        if root.exists():
            root.rename(old)
        new.rename(root)
    finally:
        recover(root)
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)


def remove(root: Path) -> None:
    """Remove a store in one step, so that no part of it is left if the run is killed."""
    leftover = _beside(root, "new")
    shutil.rmtree(leftover, ignore_errors=True)
    root.rename(leftover)
    shutil.rmtree(leftover, ignore_errors=True)


def recover(root: Path) -> None:
    """Put back a store that was being replaced when its run was killed."""
    if _beside(root, "old").exists() and not root.exists():
        _beside(root, "old").rename(root)


def _beside(root: Path, age: str) -> Path:
    return root.with_name(f".{root.name}.{age}")
