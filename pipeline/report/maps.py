"""A schedule drawn on the map of its network."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from pipeline.report.paper import PrintFigure, print_settings
from tasks.core.arrays import Bools
from tasks.core.errors import InputError, SettingError
from tasks.core.report_items import SlotMap

_SUCCEEDS, _FAILS, _IDLE = "#0072b2", "#d55e00", "#dcdcdc"
_MOST_NAMES, _LETTER = 40, 1 / 60


def draw_map(trial: Any, slot: int | None = None, ax: Axes | None = None) -> Figure:
    """Draw a schedule on the map of its network. A cross marks each reception that fails.

    Parameters
    ----------
    trial
        What `rebuild` returned.
    slot
        The one slot to show. By default every link has the colour of its slot.
    ax
        Axes to draw on, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> trial = pipeline.rebuild(pipeline.run("expt2", nodes=70, trials=5), algorithm="gp")
    >>> pipeline.draw_map(trial, slot=0).savefig("slot.pdf")
    """
    slot_map = getattr(trial, "slot_map", trial)
    if not isinstance(slot_map, SlotMap):
        raise InputError(f"a {type(trial).__name__} has no map. Give a rebuilt scheduling trial.")
    slots = np.unique(slot_map.slot[slot_map.slot >= 0])
    if slot is not None and slot not in slots:
        remedy = f"Give {slots[0]} to {slots[-1]}." if len(slots) else "It is empty."
        raise SettingError("slot", f"the schedule has no slot {slot!r}. {remedy}")

    active = slot_map.slot >= 0 if slot is None else slot_map.slot == slot
    with print_settings():
        ax = ax or PrintFigure(5.6, 5.2).add_subplot()
        _draw_links(ax, slot_map, active, by_slot=slot is None)
        _draw_nodes(ax, slot_map, active)
        what = f"{len(slots):,} slots" if slot is None else f"slot {slot}"
        counts = f"{(active & slot_map.succeeds).sum():,} of {active.sum():,} receptions succeed"
        ax.set_title(f"{slot_map.title}\n{what}: {counts}")
        ax.set_aspect("equal", adjustable="datalim")
        if slot_map.to_scale:
            ax.set(xlabel="x (m)", ylabel="y (m)")
        else:
            ax.set_axis_off()
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def _draw_links(ax: Axes, slot_map: SlotMap, active: Bools, by_slot: bool) -> None:
    plane = slot_map.positions_m[:, :2]
    start, end = plane[slot_map.tx], plane[slot_map.rx]
    idle = np.stack([start, end], axis=1)[~active]
    ax.add_collection(LineCollection(list(idle), colors=_IDLE, linewidths=0.5, zorder=1))
    if not active.any():
        return
    start, step = start[active], (end - start)[active]
    look: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "zorder": 2}
    if by_slot:
        # Each arrow stops halfway, so that the two directions of a pair both show.
        arrows = ax.quiver(*start.T, *step.T / 2, slot_map.slot[active], width=0.003, **look)
        bar = ax.figure.colorbar(arrows, ax=ax, label="slot", shrink=0.7, aspect=30)
        bar.locator = MaxNLocator(integer=True, steps=[1, 2, 5, 10])
    else:
        colours = np.where(slot_map.succeeds[active], _SUCCEEDS, _FAILS)
        ax.quiver(*start.T, *step.T, color=colours, width=0.004, **look)
    failed = ~slot_map.succeeds[active]
    if failed.any():
        middle = (start + step / 2)[failed]
        ax.plot(*middle.T, "x", color="black", mew=0.7, markersize=5, zorder=4, label="fails")
        ax.legend(handlelength=1, loc="upper right")


def _draw_nodes(ax: Axes, slot_map: SlotMap, active: Bools) -> None:
    plane = slot_map.positions_m[:, :2]
    ax.plot(*plane.T, "o", color="#333", markersize=2.5 if len(plane) < 500 else 1, zorder=3)
    tx, rx = slot_map.tx[active].tolist(), slot_map.rx[active].tolist()
    other_end = dict(zip(tx + rx, rx + tx, strict=True))
    if len(other_end) > _MOST_NAMES:
        return
    # Boxes are measured in widths of the map. A letter takes about a sixtieth of that.
    width = float(np.nanmax(np.nanmax(plane, axis=0) - np.nanmin(plane, axis=0))) or 1.0
    taken: list[Bbox] = []
    for node, other in other_end.items():
        away = plane[node] - plane[other]
        if not np.isfinite(away).all():
            continue
        # A name goes beyond its end of the arrow, or else to a corner where it covers no name.
        x, y = plane[node] / width
        length, height = _LETTER * len(slot_map.ids[node]), 2 * _LETTER
        for flip in ((False, False), (False, True), (True, False), (True, True)):
            right, up = (away >= 0) ^ flip
            box = Bbox.from_bounds(
                x if right else x - length, y if up else y - height, length, height
            )
            if not any(box.fully_overlaps(each) for each in taken):
                taken.append(box)
                ax.annotate(
                    slot_map.ids[node],
                    (plane[node, 0], plane[node, 1]),
                    (2 if right else -2, 1 if up else -2),
                    textcoords="offset points",
                    horizontalalignment="left" if right else "right",
                    verticalalignment="bottom" if up else "top",
                    fontsize=8,
                )
                break
