"""A frame of planned flows: packets follow routes, through cells of a slot and a channel offset."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from tasks.core.arrays import Bools
from tasks.core.errors import SettingError
from tasks.core.report_items import ReportItem
from tasks.core.streams import Stream
from tasks.scheduling.model.checker import NOBODY
from tasks.site.framing.base import Framing, WorkingFrame
from tasks.site.framing.restart import UNMET, Restart
from tasks.site.outage import success_under_fading
from tasks.site.planning import installation_of, traffic_notices
from tasks.site.sketch import map_positions
from tasks.tsch.audit import PresentFlow, present_flows
from tasks.tsch.cells import Cells
from tasks.tsch.delivery import Delivery, delivery_of
from tasks.tsch.plan import Plan
from tasks.tsch.planner.search import PLANNERS, SECONDS_PER_EFFORT, make_plan
from tasks.tsch.report import plan_items, present_table, unmet_table
from tasks.tsch.route_bound import bound_for_any_routes
from tasks.tsch.unmet import count_unmet, unrouted_flows
from tasks.tsch.verdict import judge


class PlannedFlows(Framing):
    """Plans the site's routes and cells with the planners of `tasks.tsch`."""

    @property
    def planning_keys(self) -> Sequence[str]:
        # `schedule_site` takes its flows as an argument, and then no key is set.
        return self.site.point.planning_keys or ["flows"]

    @property
    def has_work(self) -> bool:
        return bool(installation_of(self.site).traffic.flows)

    @property
    def offsets(self) -> int:
        return installation_of(self.site).traffic.offsets

    def why_no_flows(self) -> str | None:
        return None if self.has_work else self.notices()[-1]

    def notices(self) -> list[str]:
        return traffic_notices(self.site)

    def check_algorithm(self, name: str) -> None:
        if name not in PLANNERS:
            key = self.planning_keys[0]
            problem = f"{name} cannot plan with {key}. Choose from {', '.join(PLANNERS)}."
            raise SettingError("algorithm", problem)

    def check_size(self) -> None:
        installation_of(self.site)  # It checks the size as it routes the flows.

    def cost(self, algorithms: Sequence[str]) -> float:
        return SECONDS_PER_EFFORT * self.site.point.effort + 5e-3 * self.site.network.nodes

    def restarts(self, name: str, trials: range) -> Iterator[Restart]:
        point, traffic = self.site.point, installation_of(self.site).traffic
        stream = Stream(point.seed, "algorithm", str(name))
        bound = bound_for_any_routes(traffic, point.effort) if name == "best" else None
        for trial in trials:
            plan, measures = make_plan(
                name, traffic, partial(stream.at, trial), point.effort, point.timing
            )
            yield self._judged(name, trial, plan, bound, measures)

    def working_frame(self, restart: Restart) -> WorkingFrame | None:
        plan, point, installation = restart.plan, self.site.point, installation_of(self.site)
        assert plan
        traffic = installation.traffic
        verdict = judge(traffic, plan.cells)
        if not all(verdict.works):
            return None
        network = traffic.problem(plan.tx, plan.rx).network
        if traffic.fades:
            success = traffic.chances_in(plan.cells)[1].mean(axis=1)
        elif not self.site.survey.has_levels:
            success = traffic.air.chance_in_cells(plan.tx, plan.rx, plan.cells.place).mean(axis=1)
        else:
            cell = plan.slot * point.frame.channels + plan.channel
            success = success_under_fading(network, cell, point.radio.shadowing_db)
        delivery = delivery_of(installation, plan)
        return WorkingFrame(network, plan.slot, plan.channel, verdict.sinr, success, delivery)

    def still_fits(self, restart: Restart) -> bool:
        plan, flows = restart.plan, installation_of(self.site).traffic.flows
        assert plan
        ends = [(route[0], route[-1]) for route in plan.routes]
        nodes = max((max(route) + 1 for route in plan.routes), default=0)
        wanted = [(flow.source, flow.destination) for flow in flows]
        if ends != wanted or nodes > self.site.network.nodes:
            return False
        again = self._judged(restart.algorithm, restart.trial, plan, None, {})
        has_same_margin = bool(np.isclose(again.margin_db, restart.margin_db))
        return again.failing <= restart.failing and has_same_margin

    def present_length(self, cells: Cells) -> int:
        """Packets wait through empty slots, so all slots up to the last in use count."""
        return cells.length

    def present_flows(self, cells: Cells, succeeds: Bools) -> list[PresentFlow]:
        # A row without a receiver becomes a cell from its sender to itself, which no route takes.
        on_air = cells._replace(rx=np.where(cells.rx == NOBODY, cells.tx, cells.rx))
        return present_flows(installation_of(self.site), on_air, succeeds, self.site.survey.routes)

    def flow_items(
        self, delivery: Delivery | None, present: Sequence[PresentFlow]
    ) -> Iterator[ReportItem]:
        installation = installation_of(self.site)
        unmet = delivery.unmet if delivery else unrouted_flows(installation)
        if unmet:
            yield unmet_table(unmet)
        if delivery:
            yield from plan_items(installation, delivery, *map_positions(self.site))
        if present:
            yield present_table(present, has_routes=self.site.survey.routes is not None)

    def _judged(
        self, name: str, trial: int, plan: Plan, bound: int | None, measures: Mapping[str, float]
    ) -> Restart:
        """A plan with the checker's figures. The number of unmet flows is added to `measures`."""
        installation = installation_of(self.site)
        verdict, unmet = judge(installation.traffic, plan.cells), count_unmet(installation, plan)
        return Restart(
            algorithm=str(name),
            trial=trial,
            slots=plan.slot,
            length=plan.length,
            failing=int(np.count_nonzero(~verdict.works)),
            margin_db=self.least_margin_db(verdict.least_sinr),
            bound=bound,
            measures={**measures, UNMET: unmet} if unmet else measures,
            plan=plan,
        )
