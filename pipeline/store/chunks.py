"""Reads and writes the chunks of one Zarr array.

The Zarr library writes the metadata, and can read these stores. Chunks are encoded here, directly
with its codecs. A worker can therefore encode a chunk without a store, and a damaged chunk reads as
missing.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

from pipeline.store.files import Files
from tasks.core.arrays import Ints
from tasks.core.measures import padded

#: Places along one dimension. A range has step 1.
Positions = range | Ints
#: A chunk's number along each dimension.
Index = tuple[int, ...]

ZSTD_LEVEL = 1
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class ArraySpec:
    """An array as the layout describes it, which may differ from what is on disk.

    If each cell holds an array, such as a trace, the last `own` dimensions belong to that array.
    The files are in the folder `folder`, or in the folder `name` if `folder` is empty.
    """

    name: str
    dims: list[str]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: Any
    fill: Any
    attributes: dict[str, Any] = field(default_factory=dict)
    own: int = 0
    folder: str = ""

    @property
    def path(self) -> str:
        return self.folder or self.name

    @property
    def whole(self) -> list[range]:
        return [range(size) for size in self.shape]

    @property
    def numpy_dtype(self) -> np.dtype[Any]:
        return np.dtypes.StringDType() if self.dtype is str else np.dtype(self.dtype)

    def file(self, index: Index) -> str:
        return ".".join([f"{self.path}/c", *map(str, index)])

    def region(self, cells: Mapping[str, Positions]) -> list[Positions]:
        """The positions of some cells along each dimension. A dimension not given is whole."""
        return [cells.get(dim, whole) for dim, whole in zip(self.dims, self.whole, strict=True)]

    def extent(self, index: Index) -> dict[str, Positions]:
        """The places that a chunk covers, along each dimension."""
        along = zip(self.dims, self.whole, index, self.chunks, strict=True)
        return {dim: whole[n * step : (n + 1) * step] for dim, whole, n, step in along}

    def blank(self, shape: Sequence[int]) -> NDArray[Any]:
        return np.full(shape, self.fill, self.numpy_dtype)

    def shaped(self, values: Any, region: Sequence[Positions]) -> NDArray[Any]:
        """An array in the region's shape, from one value for all its cells or from one for each."""
        given, shape = np.asarray(values, self.numpy_dtype), [len(each) for each in region]
        if self.own and given.ndim:
            given = padded(given, shape[-self.own :])
        return given.reshape(shape) if given.ndim else np.broadcast_to(given, shape)

    def pieces(self, region: Sequence[Positions]) -> Iterator[tuple[Index, Any, Any]]:
        """Yield each chunk that overlaps a region.

        An item is the chunk's index, the overlap as an index into the chunk, and the overlap as an
        index into the region.
        """
        for cuts in product(*map(_cuts, region, self.chunks)):
            index, in_chunk, in_region = zip(*cuts, strict=True) if cuts else ((), (), ())
            yield index, _outer(in_chunk), _outer(in_region)

    def packed(self, region: Sequence[Positions], values: Any) -> Iterator[tuple[str, bytes]]:
        """The name and bytes of each chunk of a region, with the fill value beyond the region."""
        cells = self.shaped(values, region)
        for index, in_chunk, in_region in self.pieces(region):
            chunk = self.blank(self.chunks)
            chunk[in_chunk] = cells[in_region]
            yield self.file(index), self.encode(chunk)

    def encode(self, chunk: NDArray[Any]) -> bytes:
        if self.dtype is str:
            plain = VLenUTF8().encode(chunk.astype(object).ravel())
        else:
            plain = chunk.astype(chunk.dtype.newbyteorder("<"), copy=False).ravel()
        compressed = bytes(Zstd(ZSTD_LEVEL).encode(plain))
        return compressed + _checksum(compressed)

    def decode(self, content: bytes) -> NDArray[Any]:
        """The values of an intact chunk. The array may be read-only."""
        plain = Zstd().decode(content[:-_CHECKSUM_BYTES])
        if self.dtype is str:
            return np.asarray(VLenUTF8().decode(plain), self.numpy_dtype).reshape(self.chunks)
        return np.frombuffer(plain, np.dtype(self.dtype).newbyteorder("<")).reshape(self.chunks)

    def read(self, files: Files, region: Sequence[Positions]) -> NDArray[Any]:
        """The cells of a region, with the fill value where a chunk is absent or damaged."""
        values = self.blank([len(each) for each in region])
        for index, in_chunk, in_region in self.pieces(region):
            if (content := files.read(self.file(index))) and intact(content):
                values[in_region] = self.decode(content)[in_chunk]
        return values

    def written(self, files: Files) -> Iterator[Index]:
        """The chunks that the store may have: all, if its files cannot be listed."""
        sizes = zip(self.shape, self.chunks, strict=True)
        counts = [math.ceil(size / chunk) for size, chunk in sizes]
        if (names := files.names(self.path)) is None:
            yield from product(*map(range, counts))
            return
        for first, *numbers in (name.split(".") for name in names):
            if first == "c" and len(numbers) == len(counts) and all(map(str.isdecimal, numbers)):
                index = tuple(map(int, numbers))
                if all(number < count for number, count in zip(index, counts, strict=True)):
                    yield index


def intact(content: bytes) -> bool:
    """Whether a chunk's bytes end in their own CRC-32C."""
    data, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
    return bool(data) and _checksum(data) == checksum


def _checksum(content: bytes) -> bytes:
    return int(google_crc32c.value(content)).to_bytes(_CHECKSUM_BYTES, "little")


def _cuts(positions: Positions, size: int) -> Iterator[tuple[int, Any, Any]]:
    """Along one dimension: a chunk's number, the places in it, and those among `positions`."""
    if not len(positions):
        return
    if isinstance(positions, range):
        start, stop = positions.start, positions.stop
        for number in range(start // size, math.ceil(stop / size)):
            edge = number * size
            low, high = max(start, edge), min(stop, edge + size)
            yield number, slice(low - edge, high - edge), slice(low - start, high - start)
    else:
        order = np.argsort(positions, kind="stable")
        for among in np.split(order, np.flatnonzero(np.diff(positions[order] // size)) + 1):
            yield int(positions[among[0]] // size), positions[among] % size, among


def _outer(selectors: Sequence[Any]) -> Any:
    """An index for every combination of the selectors. NumPy would pair up several arrays."""
    if sum(not isinstance(each, slice) for each in selectors) < 2:
        return tuple(selectors)
    return np.ix_(*(np.r_[each] for each in selectors))
