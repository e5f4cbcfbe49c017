"""The best generalised regulator against the standard one (chapter 8)."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar

import numpy as np

from tasks.core.report_items import ReportItem
from tasks.core.task import Derived, Outputs, Stored, Task, Variable
from tasks.token_bucket.allowance import Allowance
from tasks.token_bucket.coder import frame_bits
from tasks.token_bucket.effort import can_bound, can_prove, effort_for, most_slots
from tasks.token_bucket.figures import FIGURES, LABELS, report_items_of
from tasks.token_bucket.parameters import RegulatorParameters
from tasks.token_bucket.regulator import Regulator
from tasks.token_bucket.search import Outcome, Search

#: A variable without this axis belongs to the whole search.
_WHOLE = ("part",)


class TokenBucket(Task[RegulatorParameters]):
    """Searches for the regulator that admits the most information within an allowance."""

    version = 1
    parameters = RegulatorParameters
    axes = ("slots", "rate", "depth", "case")
    repeat = "part"

    variables: ClassVar[Mapping[str, Variable]] = {
        "stbr_bits": Variable("standard regulator's utility", "bits", _WHOLE),
        "gtbr_bits": Variable("best regulator's utility", "bits", _WHOLE),
        "bound_bits": Variable("upper bound", "bits", _WHOLE),
        "proven": Variable("proven optimal", "", _WHOLE),
        "status": Variable("status", "", _WHOLE, text=True),
        "optima": Variable("best regulators", "", _WHOLE, text=True),
        "gtbr_flows": Variable("flows that the best regulator admits", "", _WHOLE, text=True),
        "tokens": Variable("tokens in a frame", "bits", _WHOLE),
        "code_bits": Variable("message in a frame of the enumerative code", "bits", _WHOLE),
        "decreasing": Variable("share of best regulators whose increments never rise", "", _WHOLE),
        "depth_shortfall": Variable("B less the least depth of a best regulator", "bits", _WHOLE),
        "part_optima": Variable("best regulators known to a part", "", text=True, diagnostic=True),
        "part_bound_bits": Variable("upper bound of a part", "bits", diagnostic=True),
        "part_proven": Variable("part searched to its end", "", diagnostic=True),
    }
    derived: ClassVar[Mapping[str, Derived]] = {
        "gain": Derived(
            "gain", "%", ("gtbr_bits", "stbr_bits"), lambda gtbr, stbr: 100 * (gtbr / stbr - 1)
        ),
        "gain_bits": Derived("gain", "bits", ("gtbr_bits", "stbr_bits"), np.subtract),
        "gain_bound_bits": Derived(
            "upper bound on the gain", "bits", ("bound_bits", "stbr_bits"), np.subtract
        ),
        "unproven": Derived("not proven optimal", "", ("proven",), lambda proven: 1 - proven),
        "entropy_surplus_bits": Derived(
            "utility beyond a bit a token", "bits", ("gtbr_bits", "tokens"), np.subtract
        ),
        "code_surplus_bits": Derived(
            "message beyond a bit a token", "bits", ("code_bits", "tokens"), np.subtract
        ),
    }
    headline = ("stbr_bits", "gtbr_bits", "gain", "bound_bits", "status")
    figures = FIGURES
    labels = LABELS

    def check(self, point: RegulatorParameters) -> Sequence[str]:
        slots, rate, depth = point.triple
        if not can_bound(point.allowance):
            raise point.error(
                "slots",
                f"{slots} slots are too many at rate {rate} and depth {depth}, where the limit is "
                f"{most_slots(can_bound, rate, depth)} even without a proof. Give fewer.",
            )
        if point.require_proof and not can_prove(point.allowance):
            raise point.error(
                "slots",
                f"{slots} slots are too many for an exact search at rate {rate} and depth {depth}, "
                f"where the limit is {most_slots(can_prove, rate, depth)}. Give fewer, or add "
                "require_proof=false for the best regulator found and an upper bound.",
            )
        if 2 * rate <= depth <= 5 * rate:
            return ()
        return ("The thesis compares regulators only at depths from 2 to 5 times the rate.",)

    def parts(self, point: RegulatorParameters) -> int:
        return effort_for(point.allowance).parts

    def cost(self, point: RegulatorParameters) -> float:
        effort = effort_for(point.allowance)
        return effort.seconds / effort.parts

    def run(self, point: RegulatorParameters, trials: range) -> Outputs:
        search, effort = _search(point.allowance), effort_for(point.allowance)
        outcomes = [search.run(part, effort.most_prefixes) for part in trials]
        return {
            "part_optima": [_joined(outcome.best) for outcome in outcomes],
            "part_bound_bits": [outcome.bound_bits for outcome in outcomes],
            "part_proven": [float(outcome.proven) for outcome in outcomes],
        }

    def combine(self, point: RegulatorParameters, parts: Stored) -> Outputs:
        names = "part_optima", "part_bound_bits", "part_proven"
        rows = zip(*(parts[name].tolist() for name in names), strict=True)
        outcome = Outcome.of_parts(
            [Outcome(_split(text), bits, proven == 1) for text, bits, proven in rows]
        )
        best, allowance = outcome.best, point.allowance
        _, _, given_depth = point.triple
        least_depth = min(min(each.depths, default=allowance.depth) for each in best)
        return {
            "stbr_bits": Regulator.standard(allowance.slots, allowance.rate, allowance.depth).bits,
            "gtbr_bits": best[0].bits,
            "bound_bits": outcome.bound_bits,
            "proven": float(outcome.proven),
            "status": "proven optimal" if outcome.proven else "not proven",
            "optima": _joined(best),
            "gtbr_flows": str(best[0].flows),
            "tokens": float(allowance.total_tokens),
            "code_bits": float(frame_bits(best[0])),
            "decreasing": sum(map(_never_rises, best)) / len(best),
            "depth_shortfall": float(given_depth - least_depth),
        }

    def report_items(self, point: RegulatorParameters, stored: Stored) -> Sequence[ReportItem]:
        optima = stored["optima"].item()
        if not optima:
            return ()
        return report_items_of(_split(optima), stored["status"].item(), stored["bound_bits"].item())


@lru_cache(maxsize=4)
def _search(allowance: Allowance) -> Search:
    """The search for this allowance. It is cached, so a worker makes its bound only once."""
    effort = effort_for(allowance)
    return Search(allowance, effort.envelopes, effort.parts)


def _never_rises(regulator: Regulator) -> bool:
    return all(earlier >= later for earlier, later in pairwise(regulator.increments))


def _joined(regulators: list[Regulator]) -> str:
    return " | ".join(map(str, regulators))


def _split(text: str) -> list[Regulator]:
    return [Regulator.parse(each) for each in text.split("|")]
