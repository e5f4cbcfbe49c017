"""Where the nodes lie: uniformly at random in a disc or in a square."""

import math
from dataclasses import dataclass

import numpy as np

from tasks.arrays import Floats
from tasks.compiled import kernel
from tasks.errors import SettingError
from tasks.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Deployment(Settings):
    """A disc about the origin, or a square with a corner there."""

    radius_m: float | None = setting(None, "radius of the disc", "m", low=0.1, high=1e8)
    side_m: float | None = setting(
        None, "side of the square", "m", low=0.1, high=1e8, replaces=("radius_m",)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius_m is None and self.side_m is None:
            raise SettingError("radius_m", "no region is set. Give radius_m or side_m.")

    @property
    def area_m2(self) -> float:
        return math.pi * self.radius_m**2 if self.radius_m else (self.side_m or 0.0) ** 2

    def positions_m(self, nodes: int, rng: np.random.Generator) -> Floats:
        """Independent uniform positions, (nodes, 2)."""
        points = rng.random((nodes, 2))
        if self.side_m is not None:
            return self.side_m * points
        _into_disc(points, float(self.radius_m or 0.0))
        return points


@kernel
def _into_disc(points: Floats, radius_m: float) -> None:
    """Map the unit square to the disc, keeping areas in proportion."""
    for i in range(len(points)):
        distance, angle = radius_m * math.sqrt(points[i, 0]), 2 * math.pi * points[i, 1]
        points[i, 0], points[i, 1] = distance * math.cos(angle), distance * math.sin(angle)
