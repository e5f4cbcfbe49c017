"""The zarr.json files of a store, as Zarr writes them."""

import json
import warnings
from collections.abc import Iterable
from typing import Any

import zarr
from zarr.codecs import BytesCodec, Crc32cCodec, VLenUTF8Codec, ZstdCodec

from pipeline.store.chunks import ZSTD_LEVEL, ArraySpec

# Zarr takes some milliseconds for each array, and the next run usually has the same arrays.
_MOST_RECENT = 16
_recent: dict[str, dict[str, bytes]] = {}


def metadata(attributes: dict[str, Any], specs: Iterable[ArraySpec]) -> dict[str, bytes]:
    """Each file by its name. No choice is left to Zarr's defaults, which a user may have set."""
    specs = list(specs)
    if (files := _recent.get(repr(specs))) is None:
        if len(_recent) == _MOST_RECENT:
            _recent.clear()
        files = _recent[repr(specs)] = _without_attributes(specs)
    root = json.loads(files["zarr.json"]) | {"attributes": attributes}
    return files | {"zarr.json": json.dumps(root).encode()}


def _without_attributes(specs: Iterable[ArraySpec]) -> dict[str, bytes]:
    files: dict[str, Any] = {}
    group = zarr.create_group(files, zarr_format=3)
    for spec in specs:
        group.create_array(
            spec.path,
            shape=spec.shape,
            chunks=spec.chunks,
            dtype=spec.dtype,
            fill_value=spec.fill,
            dimension_names=spec.dims,
            attributes=spec.attributes,
            filters=None,
            serializer=VLenUTF8Codec() if spec.dtype is str else BytesCodec(endian="little"),
            compressors=[ZstdCodec(level=ZSTD_LEVEL), Crc32cCodec()],
            chunk_key_encoding={"name": "default", "separator": "."},
        )
    with warnings.catch_warnings(action="ignore"):  # Consolidation is not in the standard yet.
        zarr.consolidate_metadata(files, zarr_format=3)
    return {name: content.to_bytes() for name, content in files.items()}
