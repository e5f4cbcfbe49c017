"""A store as a lazy xarray dataset."""

from pathlib import Path

import numpy as np
import xarray as xr

from pipeline.store.arrays import MISSING, coordinates
from pipeline.store.layout import Layout
from pipeline.store.record import CheckedStore, Record


def open_dataset(root: Path, layout: Layout, record: Record) -> xr.Dataset:
    """Labels come in the order for showing, and trials end with the last that anyone asked for."""
    labelled = list(coordinates(layout))
    data: xr.Dataset = xr.open_zarr(
        CheckedStore.at(root),
        chunks=None,
        consolidated=True,
        zarr_format=3,
        decode_cf=False,
        drop_variables=[spec.name for spec, _ in labelled],
    )[list(layout.variables)]
    order = {axis.name: axis.positions(axis.shown) for axis in layout.axes}
    if layout.repeat:
        tried = np.flatnonzero((record.state != MISSING).reshape(-1, layout.length).any(axis=0))
        order[layout.repeat] = np.arange(max(record.wanted.max(), tried.max(initial=0) + 1))
    data = data.isel(order, missing_dims="ignore").drop_encoding()
    data = data.assign_coords(
        {
            spec.name: (spec.name, labels[order[spec.name]], spec.attributes)
            for spec, labels in labelled
        }
    )
    counts = record.completeness
    data.attrs = layout.attributes | {
        "store": str(root.absolute()),
        "cells_done": counts.done,
        "cells_failed": counts.failed,
        "cells_total": counts.total,
    }
    del data.attrs["layout"]
    return data
