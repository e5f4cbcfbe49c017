"""Judges the cells of a plan by their mean levels, through the checker that no planner shares."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats
from tasks.scheduling.model.checker import judge_cells, needed_sinr
from tasks.tsch.cells import Cells
from tasks.tsch.traffic import Traffic


class Verdict(NamedTuple):
    """Each array is (cells,).

    Attributes
    ----------
    sinr, least_sinr
        The SINR of the data, and the lower of that and its acknowledgement's, as ratios.
    works
        Whether the cell may be used, and its data and any acknowledgement succeed with the margin.
    """

    sinr: Floats
    least_sinr: Floats
    works: Bools


def judge(traffic: Traffic, cells: Cells) -> Verdict:
    frame, sinrs = traffic.frame, []
    works = (cells.slot >= frame.shared_slots) & (cells.channel >= 0)
    works &= cells.channel < traffic.offsets
    directions = (
        [(cells.tx, cells.rx), (cells.rx, cells.tx)] if frame.acks else [(cells.tx, cells.rx)]
    )
    for tx, rx in directions:
        links = replace(traffic.network, tx=tx.copy(), rx=rx.copy())
        sinr, succeeds, _ = judge_cells(links, tx, rx, cells.slot, cells.channel, False)
        works &= succeeds & (sinr >= needed_sinr(links, traffic.margin_db))
        sinrs.append(sinr)
    return Verdict(sinrs[0], np.min(sinrs, axis=0), works)
