"""The record of which cells are done. A cell counts as done only if its chunks are intact."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.store.arrays import DONE, FAILED, MISSING, state_spec, variable_specs, wanted_spec
from pipeline.store.chunks import ArraySpec, Index, intact
from pipeline.store.files import Files
from pipeline.store.layout import Layout
from tasks.core.arrays import Bools, Ints
from tasks.core.wording import counted

States = NDArray[np.int8]


@dataclass(frozen=True)
class Completeness:
    """Counts of cells. `total` is those that were asked for, and any others that were tried."""

    done: int
    failed: int
    total: int

    def __str__(self) -> str:
        share = f"{self.done * 1000 // max(self.total, 1) / 10:g}%"
        failed = f", {self.failed:,} failed" if self.failed else ""
        return f"{self.done:,} of {counted(self.total, 'cell')} done ({share}){failed}"


class Stretch(NamedTuple):
    """Consecutive trials of a point with equal `states`: a byte for each cell of shared axes."""

    trials: range
    states: bytes


@dataclass(frozen=True, eq=False)
class Record:
    """Which cells are done or failed. Its size grows with the points, and not with the trials.

    Attributes
    ----------
    wanted
        The number of trials that were asked for, as an array over the axes.
    tried
        The stretches of each point, under the point's positions on the axes. A stretch in which
        every cell is missing is left out.
    damaged
        The chunks that fail their checksum, or that should exist and do not. Their cells count as
        missing.
    corrected
        The chunks of the stored record that must be written again to mark those cells as missing.
    """

    wanted: Ints
    tried: dict[Index, list[Stretch]] = field(default_factory=dict)
    damaged: list[str] = field(default_factory=list)
    corrected: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def empty(cls, layout: Layout) -> "Record":
        return cls(np.zeros(layout.grid_shape, np.int64))

    @classmethod
    def read(cls, files: Files, layout: Layout, stale: Bools | None = None) -> "Record":
        """Read the record for a layout that may be larger. `stale` cells count as missing."""
        state, wanted = state_spec(layout), wanted_spec(layout)
        # An extension that was cut short may have asked for more trials than it made room for.
        record = cls(np.asarray(wanted.read(files, wanted.whole).clip(max=layout.length)))
        tiles = _tiles(files, layout)
        checks = list(_array_checks(files, layout, tiles, record.wanted))
        for tile in tiles:
            stored = state.read(files, tile)
            states = stored.copy()
            cells = tuple(slice(each.start, each.stop) for each in tile[:-1])
            for check in checks:
                for name, region in _damaged_chunks(files, layout, check, tile, stored):
                    states[region][check.sources[cells][region[:-1]]] = MISSING
                    record.damaged.append(name)
            if stale is not None:
                states[stale[cells]] = MISSING
            if (states != stored).any():
                record.corrected.update(state.packed(tile, states))
            record._note(tile, states, layout.point_axes)
        return record

    @cached_property
    def completeness(self) -> Completeness:
        done = failed = unasked = 0
        for point, stretches in self.tried.items():
            wanted = np.ravel(self.wanted[point])
            for trials, packed in stretches:
                states = np.frombuffer(packed, np.int8)
                done += packed.count(DONE) * len(trials)
                failed += packed.count(FAILED) * len(trials)
                beyond = (trials.stop - wanted).clip(0, len(trials))
                unasked += int(beyond[states != MISSING].sum())
        return Completeness(done, failed, int(self.wanted.sum()) + unasked)

    @property
    def length(self) -> int:
        """The number of trials, up to the last one that any run asked for or tried."""
        ends = (stretches[-1].trials.stop for stretches in self.tried.values())
        return max(int(self.wanted.max()), max(ends, default=1))

    def done(self, point: Index, trials: range) -> Iterator[tuple[range, Bools]]:
        """Yield the trials in pieces, each with a mask over the shared axes of what is done."""
        shape, start = self.wanted.shape[len(point) :], trials.start
        nothing = np.zeros(shape, np.bool_)
        for stretch, packed in self.tried.get(point, ()):
            if piece := range(max(stretch.start, start), min(stretch.stop, trials.stop)):
                if start < piece.start:
                    yield range(start, piece.start), nothing
                yield piece, np.frombuffer(packed, np.int8).reshape(shape) == DONE
                start = piece.stop
        if start < trials.stop:
            yield range(start, trials.stop), nothing

    def _note(self, tile: list[range], states: States, point_axes: int) -> None:
        for offsets in np.ndindex(states.shape[:point_axes]):
            point = tuple(along[offset] for along, offset in zip(tile, offsets, strict=False))
            by_trial = states[offsets].reshape(-1, len(tile[-1]))
            changes = np.flatnonzero((by_trial[:, 1:] != by_trial[:, :-1]).any(axis=0)) + 1
            for start, stop in pairwise([0, *changes.tolist(), len(tile[-1])]):
                trials, packed = tile[-1][start:stop], by_trial[:, start].tobytes()
                if any(packed):
                    known = self.tried.setdefault(point, [])
                    if known and (known[-1].trials.stop, known[-1].states) == (trials[0], packed):
                        trials = range(known.pop().trials.start, trials.stop)
                    known.append(Stretch(trials, packed))


class _ArrayCheck(NamedTuple):
    """What to check of one array. Both masks run over the axes.

    `sources` marks the cells whose trials write the array. `due` marks the cells for which the
    array must exist once they are done.
    """

    spec: ArraySpec
    sources: Bools
    due: Bools


def _tiles(files: Files, layout: Layout) -> list[list[range]]:
    """The regions with any file: one chunk along points and trials, and all of the shared axes."""
    shared = {axis.name for axis in layout.axes if axis.shared}
    steps = {d: n if d in shared else layout.chunks.get(d, 1) for d, n in layout.sizes.items()}
    found = set()
    for spec in (state_spec(layout), *variable_specs(layout)):
        if spec.own:  # A variable whose cells hold arrays has chunks of other sizes.
            continue
        for index in spec.written(files):
            numbers = dict(zip(spec.dims, index, strict=True))
            found.add(tuple(0 if dim in shared else numbers.get(dim, 0) for dim in steps))
    return [
        [
            range(layout.sizes[dim])[number * step : (number + 1) * step]
            for number, (dim, step) in zip(index, steps.items(), strict=True)
        ]
        for index in sorted(found)
    ]


def _array_checks(
    files: Files, layout: Layout, tiles: list[list[range]], wanted: Ints
) -> Iterator[_ArrayCheck]:
    state, done = state_spec(layout), np.zeros_like(wanted)
    if layout.repeat == "part":
        for tile in tiles:
            cells = tuple(slice(each.start, each.stop) for each in tile[:-1])
            done[cells] += (state.read(files, tile) == DONE).sum(axis=-1)
    everything = np.ones(layout.grid_shape, np.bool_)
    yield _ArrayCheck(state, everything, ~everything)
    for spec in variable_specs(layout):
        sources = layout.sources(spec.name)
        # The result that combines a point's parts is written only with the last part.
        is_joined = layout.repeat == "part" and "part" not in spec.dims
        yield _ArrayCheck(spec, sources, sources & (done >= wanted) if is_joined else sources)


def _damaged_chunks(
    files: Files, layout: Layout, check: _ArrayCheck, tile: list[range], states: States
) -> Iterator[tuple[str, tuple[slice, ...]]]:
    """Each chunk that is broken, or absent though its cells are done, with its part of the tile."""
    spec, along = check.spec, dict(zip(layout.sizes, tile, strict=True))
    due = check.due[tuple(slice(each.start, each.stop) for each in tile[:-1])]
    for index, _, in_tile in spec.pieces(spec.region(along)):
        content = files.read(spec.file(index))
        if content is None or not intact(content):
            own = dict(zip(spec.dims, in_tile, strict=True))
            region = tuple(own.get(dim, slice(None)) for dim in along)
            if content is not None or (states[region][due[region[:-1]]] == DONE).any():
                yield spec.file(index), region
