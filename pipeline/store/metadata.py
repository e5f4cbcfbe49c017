"""The zarr.json files of a store, as Zarr writes them."""

import warnings
from collections.abc import Iterable
from typing import Any

import zarr
from zarr.codecs import BytesCodec, Crc32cCodec, VLenUTF8Codec, ZstdCodec

from pipeline.store.chunks import ZSTD_LEVEL, ArraySpec


def metadata(attributes: dict[str, Any], specs: Iterable[ArraySpec]) -> dict[str, bytes]:
    """Each file by its name. No choice is left to Zarr's defaults, which a user may have set."""
    files: dict[str, Any] = {}
    group = zarr.create_group(files, zarr_format=3, attributes=attributes)
    for spec in specs:
        group.create_array(
            spec.name,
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
