"""The settings that link and broadcast scheduling share, and the size of their networks."""

import math
from dataclasses import dataclass, field

from tasks.core.measures import Timed
from tasks.core.networks import Networks
from tasks.core.settings import setting
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.given import largest_size
from tasks.scheduling.model.radio import DEFAULT_POWER_MW, Radio
from tasks.scheduling.optimal import DEFAULT_EFFORT

MAX_NODES = 5000
CHANNELS = ("path_loss", "fading")


class OnNetworks:
    """A base for parameters that describe random networks, or the user's own.

    Each subclass declares these keys itself, since their order sets the order of its axes.
    """

    seed: int
    nodes: int
    radio: Radio
    deployment: Deployment
    networks: Networks | None

    @property
    def expected_nodes(self) -> int:
        """The number of nodes, or that of the user's largest network."""
        return largest_size(self.networks, self.radio)[0] if self.networks else self.nodes

    @property
    def expected_links(self) -> float:
        """The mean number of links, overstated a little since the region's edge is ignored."""
        if self.networks:
            return largest_size(self.networks, self.radio)[1]
        in_range_m2 = math.pi * self.radio.range_m(self.radio.threshold) ** 2
        return self.nodes * (self.nodes - 1) * min(1.0, in_range_m2 / self.deployment.area_m2)


@dataclass(frozen=True, kw_only=True)
class StudyParameters(Timed, OnNetworks):
    """Link and broadcast scheduling each declare `algorithm` again, with their own choices."""

    nodes: int = setting(100, "number of nodes", low=1, high=MAX_NODES)
    algorithm: tuple[str, ...] = setting((), "algorithm")
    channel: tuple[str, ...] = setting(("path_loss",), "channel", choices=CHANNELS)
    radio: Radio = field(default=Radio(power_mw=DEFAULT_POWER_MW))
    deployment: Deployment = field(default=Deployment(radius_m=500.0))
    networks: Networks | None = setting(
        None, "your own networks, one for each trial", disables=("nodes", "deployment")
    )
    margin_db: float = setting(0.0, "margin on the threshold when planning", "dB", low=0, high=60)
    effort: float = setting(
        DEFAULT_EFFORT, "effort of the search and its bound", "million steps", low=0, high=1e6
    )

    @property
    def options(self) -> dict[str, float]:
        """The keywords that algorithms may ask for."""
        return {"effort": self.effort}
