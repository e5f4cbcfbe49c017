"""Collection on random networks: each node sends a packet to a sink at the centre."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.measures import Measures, Timed
from tasks.core.report_items import Curves
from tasks.core.settings import setting
from tasks.core.task import POSITIVE, Derived, Outputs, Task, Variable
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.draws import stream_for
from tasks.scheduling.experiment.outputs import derived
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.radio import Radio
from tasks.scheduling.model.ties import least_reaching
from tasks.scheduling.optimal import DEFAULT_EFFORT
from tasks.tsch.bounds import bound_for_routes
from tasks.tsch.planner import search
from tasks.tsch.route_bound import bound_for_any_routes
from tasks.tsch.routes import routable
from tasks.tsch.settings import Frame
from tasks.tsch.traffic import Flow, Traffic
from tasks.tsch.unmet import is_late
from tasks.tsch.verdict import judge

_AGAINST_BOUND = derived("sources", "")
_OF_NETWORK = ("algorithm",)


@dataclass(frozen=True, kw_only=True)
class ConvergecastParameters(Timed):
    nodes: int = setting(60, "number of nodes, with the sink", low=2, high=2000)
    algorithm: tuple[str, ...] = setting(("best",), "algorithm", choices=search.PLANNERS)
    radio: Radio = field(default_factory=Radio)
    frame: Frame = field(default_factory=Frame)
    deployment: Deployment = field(default=Deployment(radius_m=200.0))
    margin_db: float = setting(0.0, "margin on the threshold when planning", "dB", low=0, high=60)
    effort: float = setting(
        DEFAULT_EFFORT, "effort of the search", "million steps", low=0, high=1e6
    )


class Convergecast(Task[ConvergecastParameters]):
    version = 1
    method_versions = search.VERSIONS
    parameters = ConvergecastParameters
    axes = ("nodes", "algorithm")

    variables: ClassVar[Mapping[str, Variable]] = {
        "slots": Variable("frame length", "slots", limits=POSITIVE),
        "slots_bound": Variable(
            "lower bound on the frame length, for any routes", "slots", _OF_NETWORK, limits=POSITIVE
        ),
        "routes_bound": Variable(
            "lower bound on the frame length, for the routes chosen", "slots", limits=POSITIVE
        ),
        "conflict_free": Variable(
            "every cell succeeds and every packet arrives", "1", diagnostic=True, binary=True
        ),
        "sources": Variable(
            "nodes that have a route to the sink",
            "1",
            _OF_NETWORK,
            diagnostic=True,
            limits=POSITIVE,
        ),
    }
    derived: ClassVar[Mapping[str, Derived]] = {
        "gap": replace(_AGAINST_BOUND["gap"], limits=POSITIVE),
        "proven_optimal": _AGAINST_BOUND["proven_optimal"],
    }
    headline = ("slots", "slots_bound")
    figures = (
        Curves(
            "slots",
            "Frame length",
            y=("slots",),
            x=("nodes", "channels"),
            limit="slots_bound",
            caption="A node that has no route to the sink sends nothing.",
        ),
        Curves("gap", "Slots over the lower bound", y=("gap",), x=("channels", "nodes")),
    )
    labels = search.LABELS | {"slots_bound": "lower bound"}

    def run(self, point: ConvergecastParameters, trials: range) -> Outputs:
        shape = len(point.algorithm), len(trials)
        slots, routes_bound, works = np.zeros((3, *shape))
        bounds, sources, measures = [], [], Measures(shape, self.variables)
        stream = partial(stream_for, point.seed, point.nodes, point.deployment)
        for column, trial in enumerate(trials):
            traffic = _traffic(point, trial)
            bounds.append(bound_for_any_routes(traffic, point.effort))
            sources.append(len(traffic.flows))
            for row, name in enumerate(point.algorithm):
                rng = partial(stream("algorithm", name).at, trial)
                plan, own = search.make_plan(name, traffic, rng, point.effort, point.timing)
                cell = row, column
                slots[cell] = plan.length
                routes_bound[cell] = bound_for_routes(traffic, plan.routes)
                cells_work = judge(traffic, plan.cells).works.all()
                works[cell] = cells_work and not is_late(traffic, plan).any()
                measures.note(cell, own)
        return {
            "slots": slots,
            "slots_bound": bounds,
            "routes_bound": routes_bound,
            "conflict_free": works,
            "sources": sources,
            **measures.arrays,
        }

    def methods(self, point: ConvergecastParameters) -> Sequence[str]:
        return list(search.VERSIONS)

    def cost(self, point: ConvergecastParameters) -> float:
        effort = point.effort if "best" in point.algorithm else 0
        return 1e-3 * point.nodes + search.SECONDS_PER_EFFORT * effort

    def check(self, point: ConvergecastParameters) -> Sequence[str]:
        for key in ("slot_ms", "period_ms", "packet_bytes"):
            if getattr(point.frame, key) != getattr(Frame, key):
                raise SettingError(f"frame.{key}", "this task counts in slots. Leave it out.")
        if point.deployment.has_idle_keys:
            return ["deployment.clusters and spread_m have no effect without layout=clusters."]
        if not _traffic(point, 0).flows:
            range_m = point.radio.range_m(point.radio.threshold)
            return [f"The radio reaches {range_m:.3g} m, so the sink may hear no node."]
        return []


def _traffic(point: ConvergecastParameters, trial: int) -> Traffic:
    """The sink is node 0, on the ground at the centre of the region."""
    region = point.deployment
    stream = partial(stream_for, point.seed, point.nodes, region)
    others = region.positions_m(point.nodes - 1, stream("deployment").at(trial))
    sink = np.zeros(others.shape[1])
    sink[:2] = (region.side_m or 0) / 2
    shadows = stream("path loss").at(trial)
    network = Network.from_positions(np.vstack([sink, others]), point.radio, shadows)
    network = network.only(network.reversed().signal >= least_reaching(network.threshold))
    flows = [Flow(node, 0) for node in range(1, network.nodes)]
    return routable(Traffic.unmeasured(network, flows, point.frame, point.margin_db))
