"""From a draft to a plan: the evaluator judges it, and it is made again while flows fall short.

A draft starts each sampled frame with empty queues, and has seen only so many fades. The running
network can therefore be worse than the draft believes.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools
from tasks.tsch.evaluator import (
    Evaluation,
    Evaluator,
    countable_risk,
    late_packets_seen,
    weakening_to,
)
from tasks.tsch.plan import Plan
from tasks.tsch.planner.filling import Draft, Sampling
from tasks.tsch.routing import Routing
from tasks.tsch.traffic import Traffic

#: A draft's samples hold at most this many packets, counted once for each hop.
_MOST_SAMPLED_PACKETS = 1e7
_FEWEST_SAMPLES, _MOST_SAMPLES = 256, 50_000
#: The evaluator may spend this much at any effort.
_FEWEST_STEPS = 1e7
#: The share of the allowed risk that a draft aims at, by the late packets that the evaluator sees.
_LATE_PACKETS_SEEN, _SHARE_OF_RISK = (40, 200, 1000, 3000), (0.06, 0.5, 0.75, 0.85)


def sampling_for(traffic: Traffic, routing: Routing, late_samples: float, steps: float) -> Sampling:
    """How to sample a draft, so that the evaluator is likely to pass it.

    Parameters
    ----------
    late_samples
        The samples in which a flow at the limit of its risk should be late.
    steps
        What the evaluator may spend. The less that is, the safer the draft must be to pass.
    """
    flows = len(traffic.flows)
    if not traffic.fades:
        return Sampling(1, 1.0, np.zeros(flows))
    risk = countable_risk(traffic, routing)
    size = min(late_samples / risk, _MOST_SAMPLED_PACKETS / routing.load.sum(), _MOST_SAMPLES)
    # The fewer late packets the evaluator sees, the higher its limit lies above the true risk.
    seen = late_packets_seen(traffic, routing, max(steps, _FEWEST_STEPS))
    share = float(np.interp(seen, _LATE_PACKETS_SEEN, _SHARE_OF_RISK))
    weakening = weakening_to(risk, traffic)
    return Sampling(max(int(size), _FEWEST_SAMPLES), weakening, np.full(flows, share * risk))


class Judged(NamedTuple):
    """A draft with its evaluation, and the flows that more cells could help, (flows,)."""

    draft: Draft
    evaluator: Evaluator
    evaluation: Evaluation
    falls_short: Bools

    @classmethod
    def of(cls, traffic: Traffic, draft: Draft) -> "Judged":
        works = np.ones(len(draft.cells.slot), dtype=np.bool_)
        evaluator = Evaluator(traffic, draft.routing, draft.cells, works)
        if evaluator.is_large or not _falls_short(traffic, draft, evaluator.first_run).any():
            evaluation = evaluator.evaluation
        else:
            evaluation = evaluator.first_run
        return cls(draft, evaluator, evaluation, _falls_short(traffic, draft, evaluation))

    def stricter(self, sampling: Sampling) -> Sampling:
        """Allow less risk to the flows that fall short.

        All other flows get a little less too, since their late packets stay in the queues.
        """
        allowed = self.evaluator.traffic.allowed_risk
        excess = (self.evaluation.late.highest / allowed) ** (1 / sampling.weakening)
        factor = np.where(self.falls_short, excess.clip(1.1, 5), 1.0)
        return sampling._replace(risk=sampling.risk / factor / factor.max() ** 0.5)

    def plan(self) -> Plan:
        evaluation, draft = self.evaluator.evaluation, self.draft
        return Plan(draft.routing.routes, *draft.cells, evaluation.chance, evaluation.slowest)


def _falls_short(traffic: Traffic, draft: Draft, evaluation: Evaluation) -> Bools:
    """A flow that misses its deadline even in the samples should still arrive within the frame."""
    is_late = np.isin(np.arange(len(traffic.flows)), list(draft.late))
    risk = np.where(is_late, evaluation.outside_frame.estimate, evaluation.late.highest)
    return np.asarray(risk > traffic.allowed_risk)
