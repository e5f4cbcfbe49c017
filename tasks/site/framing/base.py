"""The steps that differ between a frame of one hop and a frame of planned flows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.report_items import ReportItem
from tasks.core.units import to_db
from tasks.scheduling.model.network import Network
from tasks.site.framing.restart import Restart
from tasks.site.site import Site
from tasks.tsch.audit import PresentFlow
from tasks.tsch.cells import Cells
from tasks.tsch.delivery import Delivery


class WorkingFrame(NamedTuple):
    """A frame in which no reception fails. The arrays have an entry for each link of `network`."""

    network: Network
    slot: Ints
    channel: Ints
    sinr: Floats
    success_under_fading: Floats
    delivery: Delivery | None = None


@dataclass(frozen=True)
class Framing(ABC):
    """A way to make, check and describe the frame of a site."""

    site: Site

    @property
    @abstractmethod
    def planning_keys(self) -> Sequence[str]:
        """The keys that ask for flows to be planned, to be named in messages."""

    @property
    @abstractmethod
    def has_work(self) -> bool:
        """Whether there is any transmission to schedule."""

    @property
    @abstractmethod
    def offsets(self) -> int:
        """The number of channel offsets that can be in use in one slot."""

    @abstractmethod
    def why_no_flows(self) -> str | None:
        """If flows are to be planned but there is none to plan, the reason. Otherwise None."""

    @abstractmethod
    def notices(self) -> list[str]:
        """What the user should know about the traffic and the keys before the run."""

    @abstractmethod
    def check_algorithm(self, name: str) -> None:
        """Raise a `SettingError` if this algorithm cannot make such a frame."""

    @abstractmethod
    def check_size(self) -> None:
        """Raise an `InputError` if the site is too large for such a frame."""

    @abstractmethod
    def cost(self, algorithms: Sequence[str]) -> float:
        """Rough CPU seconds of one trial of these algorithms."""

    @abstractmethod
    def restarts(self, name: str, trials: range) -> Iterator[Restart]:
        """Run the algorithm `name` once for each trial."""

    @abstractmethod
    def working_frame(self, restart: Restart) -> WorkingFrame | None:
        """Check the frame of a restart again. Returns None if a reception fails."""

    @abstractmethod
    def still_fits(self, restart: Restart) -> bool:
        """Whether a stored restart belongs to this network.

        The version that stored it may have read the user's files as a different network.
        """

    @abstractmethod
    def present_length(self, cells: Cells) -> int:
        """The length, in slots, of the user's own schedule."""

    @abstractmethod
    def present_flows(self, cells: Cells, succeeds: Bools) -> list[PresentFlow]:
        """What each flow gets from those `cells` of the user's own schedule that succeed."""

    @abstractmethod
    def flow_items(
        self, delivery: Delivery | None, present: Sequence[PresentFlow]
    ) -> Iterator[ReportItem]:
        """What a report shows of the flows, in the frame that was found and in the user's own."""

    def least_margin_db(self, sinr: Floats) -> float:
        """The smallest of these SINRs over the threshold, in dB; 0 if there are none."""
        return float(to_db(sinr / self.site.network.threshold).min()) if len(sinr) else 0.0
