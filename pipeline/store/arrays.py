"""The Zarr arrays of a layout: their names, types and chunks, each chunk with a checksum."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec

from pipeline.store.layout import Layout

STATE, WANTED = "record/state", "record/wanted"
MISSING, DONE, FAILED = 0, 1, 2

Region = tuple[slice, ...]


@dataclass(frozen=True)
class ArraySpec:
    """An array as the layout would have it, whatever the disk has now."""

    name: str
    dims: list[str]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: Any
    fill: Any
    attributes: dict[str, Any] = field(default_factory=dict)

    def create_in(self, group: zarr.Group) -> None:
        group.create_array(
            self.name,
            shape=self.shape,
            chunks=self.chunks,
            dtype=self.dtype,
            fill_value=self.fill,
            dimension_names=self.dims,
            attributes=self.attributes,
            compressors=[ZstdCodec(level=1), Crc32cCodec()],
            chunk_key_encoding={"name": "default", "separator": "."},
        )

    def chunk_files(self, root: Path) -> Iterator[tuple[Path, Region]]:
        """Where each chunk belongs, written or not, and the part of the array that it holds."""
        counts = [-(-size // chunk) for size, chunk in zip(self.shape, self.chunks, strict=True)]
        for index in product(*map(range, counts)):
            region = tuple(
                slice(i * n, (i + 1) * n) for i, n in zip(index, self.chunks, strict=True)
            )
            yield root / self.name / ".".join(["c", *map(str, index)]), region


def intact(chunk: bytes) -> bool:
    """Whether a chunk's bytes end in their own CRC-32C."""
    return len(chunk) > 4 and google_crc32c.value(chunk[:-4]) == int.from_bytes(
        chunk[-4:], "little"
    )


def variable_specs(layout: Layout) -> list[ArraySpec]:
    specs = []
    for name, variable in layout.variables.items():
        dtype, fill = (str, "") if variable.text else (np.float64, np.nan)
        attributes = {"long_name": variable.long_name, "units": variable.units}
        specs.append(_over_cells(layout, name, variable.dims, dtype, fill, attributes))
    return specs


def record_specs(layout: Layout) -> tuple[ArraySpec, ArraySpec]:
    """The state of each cell, and how many trials or parts were last asked for."""
    dims = list(layout.sizes)
    shape = tuple(layout.sizes.values())[:-1]
    return (
        _over_cells(
            layout, STATE, dims, np.int8, MISSING, {"values": "0 missing, 1 done, 2 failed"}
        ),
        ArraySpec(WANTED, dims[:-1], shape, _wanted_chunks(len(shape)), np.int64, 0),
    )


def coordinates(layout: Layout) -> Iterator[tuple[ArraySpec, Any]]:
    """Each coordinate with its labels."""
    described = [(axis.name, axis.labels, axis.long_name, axis.units) for axis in layout.axes]
    if layout.repeat:
        described.append((layout.repeat, list(range(layout.length)), layout.repeat, ""))
    for name, labels, long_name, units in described:
        kind = type(labels[0])
        attributes = {"long_name": long_name, "units": units or "1"}
        spec = ArraySpec(name, [name], (len(labels),), (2**14,), kind, kind(), attributes)
        yield spec, np.array(labels, dtype=object if kind is str else kind)


def file_name(key: str) -> str:
    return f"record/{key}"


def file_spec(key: str, size: int) -> ArraySpec:
    """The bytes of an input file, so that a report or a rebuilt trial needs the store alone."""
    return ArraySpec(file_name(key), [f"{key} byte"], (size,), (2**20,), np.uint8, 0)


def _over_cells(
    layout: Layout, name: str, dims: list[str], dtype: Any, fill: Any, attributes: dict[str, Any]
) -> ArraySpec:
    shape = tuple(layout.sizes[dim] for dim in dims)
    chunks = tuple(layout.chunks.get(dim, 1) for dim in dims)
    return ArraySpec(name, dims, shape, chunks, dtype, fill, attributes)


def _wanted_chunks(dimensions: int) -> tuple[int, ...]:
    """Some thousands of cells a chunk, however many dimensions they have."""
    return (max(2, round(4096 ** (1 / max(dimensions, 1)))),) * dimensions
