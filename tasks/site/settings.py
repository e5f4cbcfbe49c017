"""The keys of the site sweep."""

from dataclasses import dataclass, field
from operator import attrgetter

from tasks.core.errors import SettingError
from tasks.core.input_file import InputFile
from tasks.core.measures import Timed
from tasks.core.settings import Settings, setting
from tasks.scheduling.model.radio import Radio
from tasks.scheduling.optimal import DEFAULT_EFFORT
from tasks.scheduling.registry import BROADCAST_ALGORITHMS, LINK_ALGORITHMS
from tasks.tsch.planner.search import PLANNERS
from tasks.tsch.settings import Battery, Frame

MEASURES = ("rssi_dbm", "gain_db", "loss_db", "snr_db")

#: The built-in algorithms, by the value of `broadcast`. TGSA is left out, since it sizes its frame
#: for random nodes in a disc.
ALGORITHMS = {
    False: {name: algorithm for name, algorithm in LINK_ALGORITHMS.items() if name != "tgsa"},
    True: BROADCAST_ALGORITHMS,
}
DEFAULT_ALGORITHMS = {False: ("als", "gp", "cfls", "best"), True: ("bs", "mass", "best")}
#: The values for a frame of one hop. Any other value of one of these keys asks for planned flows.
PLAIN = {
    "site.sink": None,
    "site.flows": None,
    "frame.channels": 1,
    "frame.hopping": None,
    "frame.period_ms": None,
    "frame.reliability": None,
    "frame.shared_slots": 0,
}


def default_algorithms(broadcast: bool, has_further_rules: bool) -> tuple[str, ...]:
    """The algorithms that run if the user names none.

    `has_further_rules` means `frame.acks` or `radio.lock_db`, which only some algorithms obey.
    """
    names = DEFAULT_ALGORITHMS[broadcast]
    if not has_further_rules:
        return names
    return tuple(name for name in names if ALGORITHMS[broadcast][name].takes_problem)


@dataclass(frozen=True, kw_only=True)
class SiteInput(Settings):
    """The keys `site.*`: the user's files, and how to read what the files do not state."""

    nodes: InputFile | None = setting(None, "file of nodes: ids and positions")
    links: InputFile | None = setting(None, "file of links: tx, rx and demand")
    gains: InputFile | None = setting(None, "file of measurements, as rows or a square matrix")
    schedule: InputFile | None = setting(None, "file of the present schedule: slot, tx and rx")
    routes: InputFile | None = setting(
        None, "file of the routes of site.schedule: source, destination, hop, tx and rx"
    )
    sink: str | None = setting(None, "id of the node that all others send to")
    flows: InputFile | None = setting(
        None, "file of flows: source, destination, packets, deadline_ms and period_ms"
    )
    node_columns: str | None = setting(None, "roles in site.nodes, such as id:name/x:3/y:4")
    link_columns: str | None = setting(None, "roles in site.links, such as tx:src/rx:dst")
    gain_columns: str | None = setting(None, "roles in site.gains, such as tx:1/rx:2/rssi_dbm:4")
    schedule_columns: str | None = setting(None, "roles in site.schedule, such as slot:2/tx:3/rx:4")
    flow_columns: str | None = setting(None, "roles in site.flows, such as source:1/destination:2")
    route_columns: str | None = setting(None, "roles in site.routes, such as hop:3/tx:4/rx:5")
    both_ways: bool = setting(False, "each listed link is also served in reverse")
    units: str | None = setting(
        None, "units of x and y", choices=("m", "km", "cm", "mm", "ft", "degrees")
    )
    crs: str | None = setting(None, "reference system of x and y, such as EPSG:32633")
    channel: float | None = setting(None, "the channel whose nodes, links and measurements count")
    measure: str | None = setting(None, "what the measurements are", choices=MEASURES)
    repeats: str = setting(
        "median", "how measurements of one pair combine", choices=("median", "mean", "min", "max")
    )
    reciprocal: bool = setting(False, "a measurement also holds for the unmeasured reverse link")
    measured_at_dbm: float | None = setting(
        None, "transmit power at which RSSI was measured", "dBm", low=-150, high=150
    )
    keep_measured_power: bool | None = setting(
        None, "nodes send at the power that site.gains states, and not at the radio's"
    )
    unheard_dbm: float | None = setting(
        None,
        "interference over a pair that is measured in neither direction",
        "dBm",
        low=-300,
        high=0,
    )
    encoding: str | None = setting(None, "code page of files that are not Unicode, such as cp1251")
    decimal: str | None = setting(
        None, "decimal mark of a number such as 1,234", choices=("point", "comma")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.routes and not self.schedule:
            problem = "these are the routes of a schedule, and none is given. Add site.schedule."
            raise SettingError("routes", problem)
        try:
            b"id".decode(self.encoding or "ascii", errors="replace")
        except (LookupError, ValueError):
            problem = f"{self.encoding!r} is unknown. Give a name such as cp1252 or shift_jis."
            raise SettingError("encoding", problem) from None


@dataclass(frozen=True, kw_only=True)
class SiteParameters(Timed):
    """All the keys of the sweeps `site` and `tsch`."""

    site: SiteInput = field(default_factory=SiteInput)
    radio: Radio = field(default_factory=Radio)
    frame: Frame = field(default_factory=Frame)
    battery: Battery = field(default_factory=Battery)
    broadcast: bool = setting(False, "broadcast scheduling")
    algorithm: tuple[str, ...] = setting(
        DEFAULT_ALGORITHMS[False],
        "algorithm",
        choices={**ALGORITHMS[False], **ALGORITHMS[True], **PLANNERS},
        user_functions=("network", "rng"),
    )
    margin_db: float = setting(0.0, "margin on the threshold when planning", "dB", low=0, high=60)
    effort: float = setting(
        DEFAULT_EFFORT, "effort of the search and its bound", "million steps", low=0, high=1e6
    )

    @property
    def planning_keys(self) -> list[str]:
        """The keys whose values ask for the site's traffic to be planned as flows."""
        return [key for key, plain in PLAIN.items() if attrgetter(key)(self) != plain]

    def __post_init__(self) -> None:
        super().__post_init__()
        fitting, others = ALGORITHMS[self.broadcast], ALGORITHMS[not self.broadcast]
        for name in self.algorithm:
            if name in others and name not in fitting:
                raise SettingError(
                    "algorithm",
                    f"{name} needs broadcast={str(not self.broadcast).lower()}. "
                    f"Set that, or choose from {', '.join(fitting)}.",
                )
