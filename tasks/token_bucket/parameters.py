"""The keys of a token-bucket sweep."""

import re
from dataclasses import dataclass

from tasks.core.errors import SettingError
from tasks.core.settings import Settings, setting
from tasks.token_bucket.allowance import Allowance
from tasks.token_bucket.effort import MAX_DEPTH, MAX_SLOTS

_TRIPLE = ("slots", "rate", "depth")


@dataclass(frozen=True, kw_only=True)
class RegulatorParameters(Settings):
    """The standard regulator (S, r, B) that the search has to beat."""

    slots: int | None = setting(4, "slots S", low=1, high=MAX_SLOTS)
    rate: int | None = setting(3, "token rate r", "bits per slot", low=1, high=MAX_DEPTH)
    depth: int | None = setting(6, "bucket depth B", "bits", low=1, high=10**6)
    case: str | None = setting(None, "standard regulator (S,r,B)", replaces=_TRIPLE)
    require_proof: bool = setting(True, "refuse a search that is too large to prove")

    def __post_init__(self) -> None:
        super().__post_init__()
        slots, rate, depth = self.triple
        if depth < rate:
            raise self.error(
                "depth",
                f"no regulator is comparable with a rate of {rate} and a depth of {depth}, since "
                "no increment may exceed the depth. Give a depth of at least the rate.",
            )
        if self.allowance.depth > MAX_DEPTH:
            raise self.error(
                "depth",
                f"{slots} slots can fill a depth of {self.allowance.depth}, and the limit is "
                f"{MAX_DEPTH}. Give a smaller depth.",
            )

    @property
    def triple(self) -> tuple[int, int, int]:
        """(S, r, B), whichever way it was given."""
        if self.case is not None:
            return _parse_case(self.case)
        if self.slots is None or self.rate is None or self.depth is None:
            missing = next(key for key in _TRIPLE if getattr(self, key) is None)
            raise SettingError(missing, "it is not set. Give slots, rate and depth, or else case.")
        return self.slots, self.rate, self.depth

    @property
    def allowance(self) -> Allowance:
        return Allowance.of(*self.triple)

    def error(self, key: str, problem: str) -> SettingError:
        """An error in `key`, or in the case that stands for it."""
        if self.case is None:
            return SettingError(key, problem)
        return SettingError("case", f"in {self.case}, {problem}")


def _parse_case(case: str) -> tuple[int, int, int]:
    if not re.fullmatch(r" *[0-9]{1,9} *(, *[0-9]{1,9} *){2}", case):
        raise SettingError(
            "case",
            f"{case!r} is not three whole numbers. Give slots, rate and depth for each case, as "
            "in 'case=[[4,3,6],[5,3,9]]'.",
        )
    slots, rate, depth = map(int, case.split(","))
    try:
        return RegulatorParameters(slots=slots, rate=rate, depth=depth).triple
    except SettingError as error:
        raise SettingError("case", f"in {case}, {error}") from None
