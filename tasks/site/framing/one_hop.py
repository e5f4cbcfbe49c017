"""A frame of one hop: each link gets its slots on one channel, in any order."""

from collections.abc import Iterator, Sequence

import numpy as np

from tasks.core.arrays import Bools
from tasks.core.errors import InputError, SettingError
from tasks.core.report_items import ReportItem
from tasks.core.streams import Stream
from tasks.scheduling.model.checker import as_slots, score_links
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal import SECONDS_PER_EFFORT
from tasks.scheduling.solve import Checked, check, scheduler, solve
from tasks.site.framing.base import Framing, WorkingFrame
from tasks.site.framing.restart import Restart
from tasks.site.outage import success_under_fading
from tasks.site.planning import check_links_in_use
from tasks.site.site import Site
from tasks.tsch.audit import PresentFlow
from tasks.tsch.cells import Cells
from tasks.tsch.delivery import Delivery
from tasks.tsch.settings import Battery, Frame


def problem_of(site: Site) -> Problem:
    """The site's links as a problem of link or broadcast scheduling."""
    point = site.point
    return Problem(site.network, point.broadcast, point.margin_db, point.frame.acks)


class OneHop(Framing):
    """Schedules the site's links with the algorithms of `tasks.scheduling`. There are no flows."""

    @property
    def planning_keys(self) -> Sequence[str]:
        return []

    @property
    def has_work(self) -> bool:
        return self.site.network.links > 0

    @property
    def offsets(self) -> int:
        return 1

    def why_no_flows(self) -> None:
        return None

    def notices(self) -> list[str]:
        point = self.site.point
        changed = {
            "frame.slot_ms": point.frame.slot_ms != Frame.slot_ms,
            "frame.packet_bytes": point.frame.packet_bytes != Frame.packet_bytes,
            "battery": point.battery != Battery(),
            "site.routes": self.site.survey.routes is not None,
        }
        unused = [key for key, is_changed in changed.items() if is_changed]
        return [f"{key} has no effect without flows, channels or retries." for key in unused]

    def check_algorithm(self, name: str) -> None:
        if name == "greedy":
            problem = "greedy plans flows. Give site.sink, site.flows or frame.channels."
            raise SettingError("algorithm", problem)

    def check_size(self) -> None:
        if self.site.point.frame.acks:
            links_in_use = int(np.count_nonzero(problem_of(self.site).demand))
            check_links_in_use(links_in_use, self.site.network.nodes)

    def cost(self, algorithms: Sequence[str]) -> float:
        network = self.site.network
        best = SECONDS_PER_EFFORT * self.site.point.effort * min(1, network.links / 1000)
        greedy = 1e-3 + 5e-9 * network.links * network.nodes
        return len(algorithms) * greedy + (best if "best" in algorithms else 0)

    def restarts(self, name: str, trials: range) -> Iterator[Restart]:
        point, problem = self.site.point, problem_of(self.site)
        options = {"effort": point.effort, "widen": True}
        algorithm = scheduler(name, point.broadcast, options, point.timing)
        stream = Stream(point.seed, "algorithm", str(name))
        for trial in trials:
            found = solve(problem, algorithm, stream.at(trial))
            yield Restart(
                algorithm=str(name),
                trial=trial,
                slots=found.slots,
                length=found.score.slots,
                failing=found.failing,
                margin_db=self._margin_db(found),
                bound=found.bound,
                measures=found.measures,
            )

    def working_frame(self, restart: Restart) -> WorkingFrame | None:
        checked = check(problem_of(self.site), restart.slots, restart.bound)
        if checked.failing:
            return None
        network, slot = self.site.network, checked.link_slots
        success = success_under_fading(network, slot, self.site.point.radio.shadowing_db)
        return WorkingFrame(network, slot, np.zeros_like(slot), checked.score.sinr, success)

    def still_fits(self, restart: Restart) -> bool:
        try:
            slots = as_slots(self.site.network, restart.slots, self.site.point.broadcast)
        except InputError:
            return False
        # If the links are the same but their levels differ, then the margin differs too.
        margin_db = self._margin_db(check(problem_of(self.site), slots, None))
        has_same_margin = bool(np.isclose(margin_db, restart.margin_db))
        return np.array_equal(slots, restart.slots) and has_same_margin

    def present_length(self, cells: Cells) -> int:
        """The order of the slots does not matter, so empty slots do not count."""
        return len(np.unique(cells.slot))

    def present_flows(self, cells: Cells, succeeds: Bools) -> list[PresentFlow]:
        return []

    def flow_items(
        self, delivery: Delivery | None, present: Sequence[PresentFlow]
    ) -> Iterator[ReportItem]:
        return iter(())

    def _margin_db(self, found: Checked) -> float:
        """The smallest margin of the data and, if they are sent, of the acknowledgements."""
        sinr = found.score.sinr
        if self.site.point.frame.acks:
            sinr = np.minimum(sinr, score_links(self.site.network.reversed(), found.slots).sinr)
        return self.least_margin_db(sinr)
