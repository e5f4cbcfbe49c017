"""Works out how high each antenna is, from z or from the elevation of the ground and a mast."""

import math

import numpy as np

from tasks.core.arrays import Bools, Floats
from tasks.core.wording import counted
from tasks.site.findings import Offer
from tasks.site.readers.roles import ELEVATION, HEIGHT, Role, Z
from tasks.site.readers.table import Table


def with_heights(table: Table, points: Floats, scale: Floats) -> Floats:
    """Add the height in metres to each row of `points`.

    `scale` has, for each row, the metres in one unit. It applies to values that name no unit of
    their own, and NaN means metres.
    """
    scale = np.nan_to_num(scale, nan=1)
    z = table.numbers(Z, scale)
    parts = {role: table.numbers(role, scale) for role in (ELEVATION, HEIGHT) if role in table}
    heights = _combined(table, z, parts) if parts else z
    located = np.column_stack([points, heights])
    located[np.isnan(points).any(axis=1)] = math.nan
    return located


def _combined(table: Table, z: Floats, parts: dict[Role, Floats]) -> Floats:
    """The height of each row, from z and from the `parts`: the elevation and the mast.

    The parts are added up. If z disagrees with them, z is used. If there is one part and the user's
    key names it, that part is added to z.
    """
    header = table.header
    has_parts = np.asarray(~np.isnan(list(parts.values())).all(axis=0))
    total = np.sum([_filled(table, role, part, has_parts) for role, part in parts.items()], axis=0)
    if len(parts) == 1 and any(role.name in header.form.stated for role in parts):
        return np.where(has_parts, total + np.nan_to_num(z), z)
    # z does not disagree if it is 0, or if it repeats a part or their sum.
    repeats = np.isclose(z, [total, *parts.values()]).any(axis=0)
    if not (has_parts & (abs(z) > 0) & ~repeats).any():
        return np.where(has_parts, total, z)
    names = " plus ".join(role.name for role in parts)
    offers = []
    if len(parts) == 1 and parts.keys() <= header.columns.keys():
        [role] = parts
        offers.append(Offer(header.key({role: header.columns[role][0]}), "to add them"))
    if Z in header.columns:
        offers.append(Offer(header.key({Z: None}), f"to use {names} alone"))
    table.source.findings.note(
        f"{table.sheet.name}: z and {names} differ, and z is taken as the antenna's height.",
        *offers,
    )
    return np.where(np.isnan(z) & has_parts, total, z)


def _filled(table: Table, role: Role, part: Floats, wanted: Bools) -> Floats:
    """A part with its median in the `wanted` rows that lack it, and with 0 in the others."""
    missing = np.isnan(part) & wanted
    if np.isnan(part).all() or not missing.any():
        return np.nan_to_num(part)
    usual = np.nanmedian(part)
    table.source.findings.note(
        f"{table.sheet.name}: the median {role.name}, {usual:g} m, is assumed for "
        f"{counted(int(missing.sum()), 'row')} without one."
    )
    return np.nan_to_num(np.where(missing, usual, part))
