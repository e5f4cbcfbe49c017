"""A task that asks for every kind of item, with numbers that can be checked by eye.

A method's yield is its factor times the size, halved in a drought, and 1 more or less in
alternate trials.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tasks.core.report_items import Curves, Document, Facts, Listing, SlotMap, Table
from tasks.core.settings import Seeded, setting
from tasks.core.task import Derived, Task, Variable

AWKWARD = ["=1+1", "<b>", "$x_1$", "</script><img src=x>", "50% & more", "节点"]
FACTORS = {"slow": 10, "fast": 12, "best": 15, "_$\\own$": 11}
SEASONS = {"rain": 1, "drought": 0.5}
FAULTY_SIZE = 13


@dataclass(frozen=True, kw_only=True)
class Point(Seeded):
    size: int = setting(1, "field size", "ha")
    depth_m: float = setting(1.0, "depth", "m")
    fenced: bool = setting(False, "fenced")
    map_links: int = setting(0, "links on the map")
    method: tuple[str, ...] = setting(("slow",), "method")
    season: tuple[str, ...] = setting(("rain",), "season")


def ring_map(links):
    """Node k sends to node k + 1 in slot k mod 3, and the link from node 1 fails."""
    nodes = np.arange(links)
    ids = [*AWKWARD, *map(str, nodes[len(AWKWARD) :])]
    positions_m = np.random.default_rng(0).uniform(0, 100, (links, 2))
    return SlotMap(
        "Ring", ids, positions_m, nodes, (nodes + 1) % links, nodes % 3, nodes + 0.5, nodes != 1
    )


class Showcase(Task):
    version = 1
    parameters = Point
    axes = ("size", "method", "season")
    variables: ClassVar = {
        "crop": Variable("crop", "t"),
        "area": Variable("area", "ha", without=("method", "season")),
        "most": Variable("most", "t", without=("method", "season"), only_with=("method", "best")),
        "remark": Variable("remark", "", without=("method", "season"), text=True),
    }
    derived: ClassVar = {
        "density": Derived("crop density", "t/ha", ("crop", "area"), np.divide),
        "large": Derived("large", "", ("area",), lambda area: np.sign(area - 2.5)),
        "shortfall": Derived("shortfall", "t", ("most", "crop"), np.subtract),
    }
    headline = ("crop",)
    figures = (
        Curves(
            "crop", "Crop", ("crop",), ("size",), "method", limit="most", hollow=("large", "big")
        ),
        Curves("shortfall", "Shortfall", ("shortfall",), ("size",), "method"),
        Curves("by_depth", "By depth", ("crop",), ("depth_m",), "method", mark_maximum=True),
        Listing("fields", "Fields", ("area", "remark")),
    )
    labels: ClassVar = {
        "slow": "Slow",
        "fast": "Fast",
        "best": "Best",
    }

    def run(self, point, trials):
        if point.size == FAULTY_SIZE:
            raise ArithmeticError("unlucky")
        means = np.outer([FACTORS[m] for m in point.method], [SEASONS[s] for s in point.season])
        noise = np.array([(-1) ** trial for trial in trials])
        outputs = {
            "crop": point.size * means[..., None] + noise - (point.depth_m - 1) ** 2,
            "area": np.full(len(trials), point.size),
            "remark": [AWKWARD[point.size % len(AWKWARD)]] * len(trials),
        }
        return outputs | ({"most": 16 * outputs["area"]} if "best" in point.method else {})

    def cost(self, point):
        return 1e-5

    def report_items(self, point, stored):
        if not point.map_links:
            return ()
        rows = [(text, -1.5, None) for text in AWKWARD]
        return (
            Facts("Harvest", [("largest", f"{stored['crop'].max():g}"), ("owner", AWKWARD[1])]),
            Table("owners", "Owners", ("id", "level_db", "spare"), rows),
            Table("plan", "Plan", ("id", "level_db", "spare"), rows, deliverable=True),
            Document("plan.json", "[]"),
            ring_map(point.map_links),
        )
