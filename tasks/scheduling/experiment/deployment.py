"""Where the nodes lie: a region, and a layout of nodes in it."""

import math
from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Bools, Floats
from tasks.core.compiled import kernel
from tasks.core.errors import InputError, SettingError
from tasks.core.settings import Settings, setting
from tasks.core.user_function import UserFunction


@dataclass(frozen=True, kw_only=True)
class Deployment(Settings):
    """A disc about the origin, or a square with a corner there.

    Attributes
    ----------
    radius_m, side_m
        The radius of the disc or the side of the square, in metres. Only one is set.
    layout
        How the nodes are placed: a name, or a function `(nodes, region, rng)` of your own.
    clusters, spread_m
        For the layout "clusters": their number, and their standard deviation along each axis.

    Examples
    --------
    >>> Deployment(side_m=100).uniform(3, np.random.default_rng(0)).shape
    (3, 2)
    """

    radius_m: float | None = setting(None, "radius of the disc", "m", low=0.1, high=1e8)
    side_m: float | None = setting(
        None, "side of the square", "m", low=0.1, high=1e8, replaces=("radius_m",)
    )
    layout: str = setting(
        "uniform",
        "layout of the nodes",
        choices=("uniform", "grid", "poisson", "clusters"),
        user_functions=("nodes", "region", "rng"),
    )
    clusters: int = setting(5, "clusters", low=1, high=10**6)
    spread_m: float = setting(50.0, "spread of a cluster along each axis", "m", above=0, high=1e8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius_m is None and self.side_m is None:
            raise SettingError("radius_m", "no region is set. Give radius_m or side_m.")

    @property
    def area_m2(self) -> float:
        return math.pi * self.radius_m**2 if self.radius_m else (self.side_m or 0.0) ** 2

    @property
    def has_idle_keys(self) -> bool:
        """Whether keys of the layout "clusters" are set although the layout is another."""
        usual = Deployment.clusters, Deployment.spread_m
        return self.layout != "clusters" and (self.clusters, self.spread_m) != usual

    def positions_m(self, nodes: int, rng: np.random.Generator) -> Floats:
        """The positions of one trial, (nodes, 2) or (nodes, 3). A layout may vary their number."""
        if not isinstance(self.layout, UserFunction):
            return _LAYOUTS[self.layout](nodes, self, rng)
        found = self.layout.load()(nodes, self, rng)
        try:
            positions = np.array(found, dtype=np.float64)
        except (TypeError, ValueError):
            positions = np.empty(0)
        if positions.shape[1:] not in ((2,), (3,)) or not np.isfinite(positions).all():
            raise InputError(f"{self.layout}: return a row of 2 or 3 finite metres for each node.")
        return positions

    def holds(self, points: Floats) -> Bools:
        """Whether each of the points, (n, 2), lies in the region."""
        if self.side_m is not None:
            return np.asarray(((points >= 0) & (points <= self.side_m)).all(axis=1))
        return np.asarray(np.hypot(*points.T) <= self.radius_m)

    def uniform(self, nodes: int, rng: np.random.Generator) -> Floats:
        """Independent uniform positions in metres, (nodes, 2)."""
        points = rng.random((nodes, 2))
        if self.side_m is not None:
            return self.side_m * points
        _into_disc(points, float(self.radius_m or 0.0))
        return points


def _uniform(nodes: int, region: Deployment, rng: np.random.Generator) -> Floats:
    return region.uniform(nodes, rng)


def _poisson(nodes: int, region: Deployment, rng: np.random.Generator) -> Floats:
    """A Poisson point process: `nodes` is the mean of their number."""
    return region.uniform(int(rng.poisson(nodes)), rng)


def _grid(nodes: int, region: Deployment, rng: np.random.Generator) -> Floats:
    """A square lattice. A square is filled row by row, and a disc from its centre."""
    if region.side_m is not None:
        columns = math.ceil(math.sqrt(nodes))
        row, column = np.divmod(np.arange(nodes), columns)
        cells = np.column_stack([column, row])
        return np.asarray((cells + 0.5) * region.side_m / columns)
    reach = math.ceil(math.sqrt(nodes))
    lattice = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    nearest = lattice[np.argsort((lattice**2).sum(axis=1), kind="stable")[:nodes]]
    return np.asarray(nearest * region.radius_m / (np.hypot(*nearest[-1]) + 0.5))


def _clusters(nodes: int, region: Deployment, rng: np.random.Generator) -> Floats:
    """As in a Thomas process: each node is Gaussian about a uniform centre, within the region."""
    centres = region.uniform(region.clusters, rng)[rng.integers(region.clusters, size=nodes)]
    # A wider cluster would look uniform anyway, and most of its draws would fall outside.
    spread_m = min(region.spread_m, 10 * math.sqrt(region.area_m2))
    points, outside = centres.copy(), np.arange(nodes)
    while len(outside):
        points[outside] = centres[outside] + rng.normal(0, spread_m, (len(outside), 2))
        outside = outside[~region.holds(points[outside])]
    return points


_LAYOUTS = {"uniform": _uniform, "grid": _grid, "poisson": _poisson, "clusters": _clusters}


@kernel
def _into_disc(points: Floats, radius_m: float) -> None:
    """Map the unit square to the disc, keeping areas in proportion."""
    for i in range(len(points)):
        distance, angle = radius_m * math.sqrt(points[i, 0]), 2 * math.pi * points[i, 1]
        points[i, 0], points[i, 1] = distance * math.cos(angle), distance * math.sin(angle)
