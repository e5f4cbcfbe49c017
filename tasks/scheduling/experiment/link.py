"""Link scheduling on random networks: the experiments of chapters 3 and 4."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from tasks.core.report_items import Curves
from tasks.core.settings import setting
from tasks.core.task import POSITIVE, Derived, Variable
from tasks.scheduling.algorithms.distributed.rounds import SECONDS_PER_SIZE, check_size
from tasks.scheduling.algorithms.forests import smallest_last_forests
from tasks.scheduling.algorithms.tgsa import default_links_per_slot
from tasks.scheduling.experiment import outputs
from tasks.scheduling.experiment.parameters import StudyParameters
from tasks.scheduling.experiment.study import Study
from tasks.scheduling.model.network import Network
from tasks.scheduling.registry import LINK_ALGORITHMS

_UNITS = "links per slot"


@dataclass(frozen=True, kw_only=True)
class LinkParameters(StudyParameters):
    algorithm: tuple[str, ...] = setting(
        ("cfls",), "algorithm", choices=LINK_ALGORITHMS, user_functions=("network", "rng")
    )
    links_per_slot: int | None = setting(
        None, "most links in a slot of TGSA (reconstruction), M*", low=1, high=10**9
    )

    @property
    def options(self) -> dict[str, float]:
        most = self.links_per_slot or default_links_per_slot(self.radio, self.deployment.area_m2)
        return super().options | {"links_per_slot": most}


class LinkScheduling(Study[LinkParameters]):
    """Gives each link one slot."""

    parameters = LinkParameters
    broadcast = False

    variables: ClassVar[Mapping[str, Variable]] = {
        "spatial_reuse": Variable("spatial reuse", _UNITS, limits=POSITIVE),
        **outputs.VARIABLES,
        "links": Variable(
            "communication edges", "1", outputs.OF_NETWORK, diagnostic=True, limits=POSITIVE
        ),
        "forests": Variable(
            "forests, a bound on the thickness",
            "1",
            outputs.OF_NETWORK,
            diagnostic=True,
            limits=POSITIVE,
        ),
    }
    derived: ClassVar[Mapping[str, Derived]] = outputs.derived("links", _UNITS)
    labels: ClassVar[Mapping[str, str]] = {
        **outputs.LABELS,
        "links": "edges",
        "forests": "thickness, at most",
    }
    figures = (
        *outputs.FIGURES,
        Curves(
            "edges_and_thickness",
            "Edges and thickness of the communication graph",
            y=("links", "forests"),
            x=("nodes",),
            y_label="count",
            log=True,
            only_along_x=True,
            caption="The thickness is at most the number of forests that the searches find.",
        ),
    )

    def cost(self, point: LinkParameters) -> float:
        seconds = super().cost(point)
        if "distributed" in point.algorithm:
            seconds += SECONDS_PER_SIZE * point.expected_nodes * point.expected_links
        return seconds

    def check(self, point: LinkParameters) -> Sequence[str]:
        if "distributed" in point.algorithm:
            check_size(point.expected_nodes, point.expected_links)
        return super().check(point)

    def describe(self, network: Network) -> Mapping[str, float]:
        return {"links": network.links, "forests": smallest_last_forests(network).total}
