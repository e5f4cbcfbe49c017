"""Tasks whose every number can be worked out by eye, and which log what they are asked for."""

from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from tasks.core.input_file import InputFile
from tasks.core.settings import Seeded, Settings, setting
from tasks.core.streams import Stream
from tasks.core.task import Task, Variable
from tasks.core.user_function import UserFunction

SCHEMES = {"plain": 1, "double": 2, "rich": 3}
FLAVOURS = {"sweet": 0, "sour": 0.5}

#: Every cell computed in this process since the list was cleared.
computed = []
#: Cells that raise.
faulty = set()


@dataclass(frozen=True, kw_only=True)
class Point(Seeded):
    size: int = setting(1, "size", "m", low=0)
    noise: float = setting(0.0, "noise", low=0)
    salted: bool = setting(False, "salted")
    data: InputFile | None = setting(None, "a file")
    scheme: tuple[str, ...] = setting(("plain",), "scheme", choices=SCHEMES, user_functions=True)
    flavour: tuple[str, ...] = setting(("sweet",), "flavour", choices=FLAVOURS)


class Toy(Task):
    version = 1
    parameters = Point
    axes = ("size", "scheme", "flavour")
    variables: ClassVar = {
        "value": Variable("value", "kg"),
        "base": Variable("base", "m", without=("scheme", "flavour")),
        "note": Variable("note", "1", without=("flavour",), text=True),
        "bonus": Variable(
            "bonus", "1", without=("scheme", "flavour"), only_with=("scheme", "rich")
        ),
    }
    headline = ("value",)
    method_versions: ClassVar = {}

    def methods(self, point):
        return point.scheme

    def run(self, point, trials):
        cells = list(product([point.size], point.scheme, point.flavour, trials))
        if faulty.intersection(cells):
            raise ArithmeticError("a faulty cell")
        computed.extend(cells)
        stream = Stream(point.seed, point.size)
        base = np.array([point.size + point.noise * stream.at(t).normal() for t in trials])
        factors = [m.load()() if isinstance(m, UserFunction) else SCHEMES[m] for m in point.scheme]
        outputs = {
            "value": [[base * factor + FLAVOURS[f] for f in point.flavour] for factor in factors],
            "base": base,
            "note": [[f"{scheme} é {trial}" for trial in trials] for scheme in point.scheme],
        }
        return outputs | ({"bonus": -base} if "rich" in point.scheme else {})

    def cost(self, point):
        return 1e-4


@dataclass(frozen=True, kw_only=True)
class Range(Settings):
    top: int = setting(1, "top", low=1)


class ToySearch(Task):
    """Sums the squares below `top`, one a part."""

    version = 1
    parameters = Range
    axes = ("top",)
    repeat = "part"
    variables: ClassVar = {
        "square": Variable("square", "1"),
        "total": Variable("total", "1", without=("part",)),
    }
    headline = ("total",)

    def run(self, point, trials):
        cells = [(point.top, part) for part in trials]
        if faulty.intersection(cells):
            raise ArithmeticError("a faulty part")
        computed.extend(cells)
        return {"square": np.square(trials)}

    def cost(self, point):
        return 1e-3

    def parts(self, point):
        return point.top

    def combine(self, point, parts):
        return {"total": parts["square"].sum()}
