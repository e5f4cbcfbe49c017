"""Delay and stability of policies that meet the same packets on the same networks."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.measures import CPU_SECONDS, ArrayMeasure, Measures
from tasks.core.report_items import Curves, Listing, StableRange
from tasks.core.task import POSITIVE, SHARE, Flaw, Outputs, Task, Variable
from tasks.core.timing import with_cpu_seconds
from tasks.core.user_function import UserFunction
from tasks.scheduling.queues.parameters import QueueParameters
from tasks.scheduling.queues.policies import LABELS, POLICIES
from tasks.scheduling.queues.run import PARTS, PERCENTILES, Run, measure
from tasks.scheduling.queues.trial import MAX_LINKS, QueueTrial
from tasks.scheduling.registry import VERSIONS

MAX_PACKETS = 50_000_000

_DELAYS = ("delay", *(f"delay_p{percent}" for percent in PERCENTILES))
_OF_NETWORK = ("algorithm",)
_ON_LOAD = "At a load of 1, each link gets one packet in the time of one frame."
_curves = partial(Curves, x=("load", "burst", "nodes"), may_spread_x=False)


class Queues(Task[QueueParameters]):
    """Runs each policy on the same packets, and measures its delay and whether it is stable."""

    version = 1
    method_versions = VERSIONS
    parameters = QueueParameters
    axes = ("nodes", "load", "algorithm")
    variables: ClassVar[Mapping[str, Variable]] = {
        "delay": Variable("mean delay", "slots", limits=(1, np.inf)),
        **{
            f"delay_p{percent}": Variable(
                f"{percent}th percentile of delay", "slots", diagnostic=True, limits=(1, np.inf)
            )
            for percent in PERCENTILES
        },
        "throughput": Variable("throughput", "packets/slot", limits=POSITIVE),
        "unstable": Variable("share of unstable runs", "1", diagnostic=True, binary=True),
        "failing": Variable("share of receptions that fail", "1", diagnostic=True, limits=SHARE),
        "backlog": Variable(
            "backlog", "packets", diagnostic=True, limits=POSITIVE, dims=("percent_of_run",)
        ),
        "inexact": Variable(
            "share of slots in which MaxWeight is not proven exact",
            "1",
            _OF_NETWORK,
            only_with=("algorithm", "max_weight"),
            diagnostic=True,
            limits=SHARE,
        ),
        "frame_slots": Variable("frame", "slots", _OF_NETWORK, diagnostic=True, limits=POSITIVE),
        "capacity": Variable("capacity", "1", _OF_NETWORK, diagnostic=True, limits=POSITIVE),
        "capacity_exact": Variable(
            "share of capacities that are exact", "1", _OF_NETWORK, diagnostic=True, binary=True
        ),
    }
    headline = ("delay", "inexact")
    flaw = Flaw(
        "means over the stable networks alone",
        "An unstable run has no delay",
        spoils=_DELAYS,
        present="unstable",
        extent="unstable",
        extent_text="unstable in {} of runs",
    )
    figures = (
        _curves("delay", "Mean delay", ("delay",), log=True, caption=_ON_LOAD),
        _curves("delay_p99", "Tail of the delay", ("delay_p99",), log=True),
        _curves("throughput", "Throughput", ("throughput",), hollow=("unstable", "unstable")),
        Curves("backlog", "Backlog over time", ("backlog",), ("percent_of_run",), log=True),
        StableRange(
            "stable_load",
            "Largest stable load",
            along="load",
            beside=("capacity", "capacity_exact"),
            caption="The capacity is from the covering LP. One that is not exact is too high.",
        ),
        Listing("measures", "All measures", (*_DELAYS, "throughput", "unstable", "failing"), 2),
        Listing("inexact", "How often MaxWeight is not exact", ("inexact",)),
    )
    labels = LABELS

    def run(self, point: QueueParameters, trials: range) -> Outputs:
        shape = len(point.algorithm), len(trials)
        outputs = {
            name: np.full(shape[1:] if variable.without else shape, np.nan)
            for name, variable in self.variables.items()
        }
        outputs["backlog"] = np.empty((*shape, PARTS))
        times = Measures(shape, self.variables)
        for column, number in enumerate(trials):
            trial = QueueTrial(point, number)
            outputs["frame_slots"][column] = trial.frame.length
            capacity = trial.capacity()
            outputs["capacity"][column] = capacity.load
            outputs["capacity_exact"][column] = capacity.is_exact
            for row, name in enumerate(point.algorithm):
                if point.timing:
                    key = name if isinstance(name, UserFunction) else f"queues {name}"
                    sent, seconds = with_cpu_seconds(key, partial(trial.prepare, name))
                    times.note((row, column), {CPU_SECONDS: seconds})
                else:
                    sent = trial.prepare(name)()
                for variable, value in measure(trial.judged(sent)).items():
                    outputs[variable][row, column] = value
                if name == "max_weight":
                    outputs["inexact"][column] = sent.inexact_slots / point.slots
        if "max_weight" not in point.algorithm:
            del outputs["inexact"]
        ends = {"percent_of_run": list(range(1, PARTS + 1))}
        backlog = ArrayMeasure(outputs["backlog"], tuple(ends), ends)
        return {**outputs, "backlog": backlog, **times.arrays}

    def rebuild(self, point: QueueParameters, trial: int) -> Run:
        again = QueueTrial(point, trial)
        return again.judged(again.prepare(point.algorithm[0])())

    def methods(self, point: QueueParameters) -> Sequence[str]:
        return [*point.algorithm, "best"]  # The frame of best sets the unit of the load.

    def cost(self, point: QueueParameters) -> float:
        slow = [name for name in point.algorithm if name == "max_weight" or name not in POLICIES]
        weight = len(point.algorithm) + 10 * len(slow)
        return 0.05 + 2e-8 * point.slots * point.expected_links * weight

    def check(self, point: QueueParameters) -> Sequence[str]:
        nodes, links = point.expected_nodes, point.expected_links
        if links > MAX_LINKS:
            raise SettingError(
                "networks" if point.networks else "nodes",
                f"{nodes:,} nodes have about {links:,.0f} links, and queues are simulated for at "
                f"most {MAX_LINKS:,}. Use a smaller or a sparser network.",
            )
        # A slot of the frame holds at most one link for each two nodes.
        packets = point.slots * point.load * min(nodes / 2, links)
        if packets > MAX_PACKETS:
            raise SettingError(
                "slots",
                f"a run may have {packets:,.0f} packets, over the limit of {MAX_PACKETS:,}. "
                "Use fewer slots and more trials.",
            )
        return ()
