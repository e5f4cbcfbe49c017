"""Which cells are done, believing the store's own record only where the chunks bear it out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import LocalStore, WrapperStore

from pipeline.store.arrays import (
    DONE,
    FAILED,
    MISSING,
    ArraySpec,
    intact,
    record_specs,
    variable_specs,
)
from pipeline.store.layout import Layout
from tasks.arrays import Bools, Ints


@dataclass(frozen=True)
class Completeness:
    """Counts of cells. `total` is those that were asked for, and any others that were tried."""

    done: int
    failed: int
    total: int

    def __str__(self) -> str:
        share = f"{self.done * 1000 // max(self.total, 1) / 10:g}%"
        failed = f", {self.failed:,} failed" if self.failed else ""
        return f"{self.done:,} of {self.total:,} cells done ({share}){failed}"


@dataclass(frozen=True, eq=False)
class Record:
    """`state` has an entry a cell. `wanted` lacks the last dimension, along which it counts.

    `damaged` lists the chunks of results that fail their checksum, or that should be there and are
    not. Their cells count as missing.
    """

    state: NDArray[np.int8]
    wanted: Ints
    damaged: list[Path]

    @property
    def completeness(self) -> Completeness:
        asked = np.arange(self.state.shape[-1]) < self.wanted[..., None]
        cells = (self.state == DONE, self.state == FAILED, asked | (self.state != MISSING))
        return Completeness(*(int(np.count_nonzero(each)) for each in cells))

    @classmethod
    def empty(cls, layout: Layout) -> "Record":
        state, wanted = (np.zeros(spec.shape, spec.dtype) for spec in record_specs(layout))
        return cls(state, wanted, [])

    @classmethod
    def read(cls, root: Path, layout: Layout) -> "Record":
        """The record in the shape of `layout`, which may be a larger one than the store's."""
        state, wanted = (read_array(root, spec) for spec in record_specs(layout))
        # An extension that was cut short may have asked for more trials than it made room for.
        wanted.clip(max=layout.length, out=wanted)
        damaged = []
        done = state == DONE
        for spec in variable_specs(layout):
            sources = _sources(layout, layout.variables[spec.name].only_with)
            owed = done & sources
            if layout.repeat == "part" and "part" not in spec.dims:
                # What joins a point's parts is written with the last of them.
                owed &= (done.sum(axis=-1) >= wanted)[..., None]
            for file, region in spec.chunk_files(root):
                along = dict(zip(spec.dims, region, strict=True))
                cells = tuple(along.get(dim, slice(None)) for dim in layout.sizes)
                if broken(file) or (not file.exists() and owed[cells].any()):
                    state[cells][sources[cells]] = MISSING
                    damaged.append(file)
        return cls(state, wanted, damaged)


class CheckedStore(WrapperStore[LocalStore]):
    """A store in which a chunk that fails its checksum reads as one that was never written."""

    @classmethod
    def at(cls, root: Path) -> "CheckedStore":
        return cls(LocalStore(root.absolute(), read_only=True))

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        found = await super().get(key, prototype, byte_range)
        if found is None or key.endswith("zarr.json") or intact(found.to_bytes()):
            return found
        return None


def read_array(root: Path, spec: ArraySpec) -> NDArray[Any]:
    """An array in the shape of `spec`, with the fill value wherever the store has nothing."""
    values = np.full(spec.shape, spec.fill, object if spec.dtype is str else spec.dtype)
    try:
        array = zarr.open_array(CheckedStore.at(root), path=spec.name, mode="r", zarr_format=3)
    except (FileNotFoundError, ValueError):
        return values
    common = tuple(map(slice, np.minimum(array.shape, spec.shape)))
    values[common] = array[common]
    return values


def broken(file: Path) -> bool:
    """Whether a chunk is there and fails its checksum."""
    try:
        return not intact(file.read_bytes())
    except FileNotFoundError:
        return False


def _sources(layout: Layout, only_with: list[str]) -> Bools:
    """The cells whose trials write a variable: all, or those of one label."""
    sources = np.ones((1,) * len(layout.sizes), dtype=np.bool_)
    for number, axis in enumerate(layout.axes):
        if only_with and axis.name == only_with[0]:
            chosen = np.array([label == only_with[1] for label in axis.labels])
            sources = np.swapaxes(sources * chosen, number, -1)
    return np.broadcast_to(sources, tuple(layout.sizes.values()))
