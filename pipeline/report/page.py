"""Filling the page templates. Everything is escaped, and nothing is fetched from elsewhere."""

import math
from base64 import b64encode
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report.cell_grid import laid_out
from pipeline.report.points import tabular
from pipeline.report.power_maps import scaled
from tasks.core.arrays import Floats
from tasks.core.report_items import CellGrid, Facts, PowerMaps, SlotMap, Table


def page(template: str, **content: Any) -> bytes:
    return _environment().get_template(template).render(content).encode(errors="replace")


def compile_templates() -> None:
    for template in _environment().list_templates():
        _environment().get_template(template)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {kind.__name__: kind for kind in (CellGrid, Facts, PowerMaps, Table)}
    environment.globals["zip"] = zip
    environment.filters |= {
        "grouped": "{:,}".format,
        "embedded": _embedded,
        "laid_out": laid_out,
        "map_data": _map_data,
        "scaled": scaled,
        "tabular": tabular,
    }
    return environment


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _map_data(slot_map: SlotMap) -> dict[str, Any]:
    """What slot_map.js reads. JSON has no NaN, so an unknown figure is null."""
    return {
        "ids": list(map(str, slot_map.ids)),
        "x": _rounded(slot_map.positions_m[:, 0], 4),
        "y": _rounded(slot_map.positions_m[:, 1], 4),
        "tx": slot_map.tx.tolist(),
        "rx": slot_map.rx.tolist(),
        "slot": slot_map.slot.tolist(),
        "sinr": _rounded(slot_map.sinr_db, 2),
        "succeeds": slot_map.succeeds.astype(int).tolist(),
        "toScale": slot_map.to_scale,
    }


def _rounded(values: Floats, decimals: int) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.round(decimals).tolist()]
