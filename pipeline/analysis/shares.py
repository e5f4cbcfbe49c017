"""A text variable has no mean, so it is summarised by the share of trials that gave each text."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.store.dataset import OWN, ROLE
from pipeline.store.lazy import lazily

MOST_TEXTS = 8
OTHER = "(other)"

_TRIALS_AT_A_TIME = 4096


def is_text_of_trials(array: xr.DataArray) -> bool:
    return array.dtype.kind in "OTU" and "trial" in array.dims


def indicators(array: xr.DataArray) -> xr.DataArray:
    """1 where a trial gave a text and 0 where it gave another, along the dimension `NAME_value`.

    If there are more than `MOST_TEXTS`, the rarest are counted together as `OTHER`.
    """
    counts = Counter[str]()
    for start in range(0, array.sizes["trial"], _TRIALS_AT_A_TIME):
        block = array.isel(trial=slice(start, start + _TRIALS_AT_A_TIME))
        counts.update(block.to_numpy().ravel().tolist())
    del counts[""]
    texts = sorted(counts, key=lambda text: (-counts[text], text))
    labels = (
        sorted(texts) if len(texts) <= MOST_TEXTS else [*sorted(texts[: MOST_TEXTS - 1]), OTHER]
    )

    def indicator(places: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
        found = np.full(values.shape, len(labels) - 1)
        for place, label in enumerate(labels):
            found[values == label] = place
        return np.where(values == "", np.nan, found == places)

    name, dim = array.attrs.get("long_name", array.name), f"{array.name or 'text'}_value"
    coordinate = (dim, np.array(labels, dtype=object), {"long_name": name, ROLE: OWN})
    places = xr.DataArray(np.arange(len(labels), dtype=np.float64), {dim: coordinate}, [dim])
    shares = lazily(indicator, places, array).transpose(*array.dims, dim).rename(array.name)
    return shares.assign_attrs(long_name="share of trials", units="1", flag_values=[0, 1])
