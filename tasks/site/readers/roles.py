"""The roles that a column may have, and the headings and units that give it one."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.site.limits import MAX_DEMAND


class Match(NamedTuple):
    """How a heading names a role. Rank 0 is certain, and each higher rank is a weaker guess."""

    rank: int
    #: The unit in the heading, which may be one that the role cannot have.
    unit: str


@dataclass(frozen=True, eq=False)
class Role:
    """What a column means, and which values it may hold."""

    name: str
    #: Patterns for a heading in lower case, without its spaces and its unit, in order of rank.
    spellings: tuple[str, ...]
    #: Each unit that it takes, with the factor to its own unit. A role of text has no units.
    units: Mapping[str, float] = field(default_factory=dict)
    #: The least and the greatest value, and whether a value must be whole, or must not be 0.
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False
    positive: bool = False
    #: Whether its values can reach a thousand, so that a comma or a point may mark thousands.
    large: bool = False
    #: Whether several columns may have this role at once.
    several: bool = False
    #: Of two headings with the same rank, the one that does not contain this pattern is preferred.
    second_choice: str = ""

    def match(self, heading: str) -> Match | None:
        """How a heading names this role, or None if it does not."""
        for stem, unit in self._readings(_WRAPPER.sub("", heading[:200])):
            for rank, spelling in enumerate(self.spellings):
                if re.fullmatch(f"({spelling})(in)?" if unit else spelling, stem):
                    return Match(rank, unit)
        return None

    def surely_names(self, heading: str) -> bool:
        """Whether the heading gives a column this role without any guess."""
        match = self.match(heading)
        return match is not None and match.rank == 0

    def unit(self, heading: str) -> str:
        """The unit that a heading ends in, even if the heading does not name this role."""
        if match := self.match(heading):
            return match.unit
        units = (unit for stem, unit in self._readings(heading) if stem)
        return next((unit for unit in units if unit in self.units or unit in _UNITS), "")

    def takes(self, unit: str) -> bool:
        """Whether this role can have values in this unit. No unit at all is accepted too."""
        return not unit or unit in self.units

    def converted(self, values: Floats, unit: str) -> Floats:
        """Values in `unit`, in the role's own unit. Watts and milliwatts become dBm."""
        scaled = values * self.units.get(unit, 1)
        if unit not in _WATTS:
            return scaled
        with np.errstate(divide="ignore"):
            return 10 * np.log10(np.maximum(scaled, 0))

    def _readings(self, heading: str) -> Iterator[tuple[str, str]]:
        """Each way to split a heading into a stem and a unit."""
        parts = words(heading)
        yield "".join(parts), ""
        if self.units:
            bracketed = squeezed("".join(re.findall(r"[(\[](.*)[)\]]$", heading)))
            for size in (1, 2, 3):
                unit = "".join(parts[-size:])
                if unit in self.units or unit in _UNITS or unit == bracketed:
                    yield "".join(parts[:-size]), unit


@lru_cache(maxsize=1024)
def words(text: str) -> tuple[str, ...]:
    """The words of a text, in lower case and without accents or punctuation."""
    plain = unicodedata.normalize("NFKD", text[:200]).casefold().replace("%", " percent ")
    return tuple(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain)))


def squeezed(text: str) -> str:
    """A text as one word in lower case: "Tx Power (dBm)" gives "txpowerdbm"."""
    return "".join(words(text))


def is_length(unit: str) -> bool:
    """Whether a text is a unit of length, even one that is not converted."""
    return unit.lower() in LENGTHS or unit.lower() in _OTHER_LENGTHS


def is_about_time(heading: str) -> bool:
    """Whether a heading names a moment, or counts the packets or the rounds of a log."""
    return any(_MOMENT.fullmatch(word) for word in words(heading))


LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
_OTHER_LENGTHS = {"px", "pixel", "pixels", "mi", "mile", "miles", "yd", "yard", "yards"}
_OTHER_LENGTHS |= {"in", "inch", "inches", "dm"}
#: The keys under which a document may name the unit of its lengths.
UNIT_KEYS = ("unit", "units")
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "wgs84", "decimaldegrees"), 1.0)
_DBM = {"dbm": 1.0, "db": 1.0}
_DB = {"db": 1.0}
_WATTS = {"mw": 1.0, "w": 1000.0}
_SHARE = {"percent": 1.0, "pct": 1.0}
_TIMES = {
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60_000.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3_600_000.0),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 0.001),
}
_UNITS = {*LENGTHS, *_DEGREES, *_DBM, *_SHARE, "dbi", "dbd", "dbw", "mw", "w", "lin", "linear"}
_UNITS |= {"px", "mi", "miles", "yd", "in", "rad", "ms", "bps", "kbps", "mbps", "bytes", "raw"}

# Objects of JSON that only group a record's own values, as in location.latitude.
_WRAPPER = re.compile(
    r"^(.*\.)?(loc|location|pos|position|coords?|coordinates|geo\w*|gps|latlng|place|data|"
    r"properties|attributes|nodeinfo|info|network|user|radio)\.(?=\D)",
    re.IGNORECASE,
)
_MOMENT = re.compile(
    r"\w*time(stamp)?s?|date|ts?|utc|epoch|asn|seq\w*|round|run|trial|iteration|day|hour|zeit"
)
DEVICE = "node|mote|sensor|device|station|site|ap|radio|host|router"
_LABEL = "id|name|label|no|nr|num|number|mac|addr|address|index|idx"
AVERAGE = "mean|avg|average|median|measured"
_POSITION = "(pos|position|loc|location|coord|coordinates?|koordinate|point|node|local)"


def _axis(name: str, number: int, others: str) -> Role:
    """The role of a coordinate. It may be headed by `name`, by `others`, or like "pos.1"."""
    spellings = f"{_POSITION}?{name}{_POSITION}?|{others}", f"{_POSITION}{number}"
    return Role(name, spellings, LENGTHS, -1e8, 1e8, large=True, second_choice=others)


def _end(name: str, sure: str, number: str, others: str) -> Role:
    """The role of a link's end, headed by a `sure` word, by a `number` ("node1") or by `others`."""
    plain = f"({sure})({DEVICE})?(id)?|({DEVICE}|id)({sure})"
    labelled = f"({sure})({DEVICE})?({_LABEL})"
    return Role(name, (plain, f"{labelled}|({DEVICE}|end|id)({number})", others))


def _level(sure: str, *others: str) -> tuple[str, ...]:
    """The spellings of a measured value. A `sure` word may go with a word such as "mean"."""
    return f"({AVERAGE})?({sure})({AVERAGE})?", *others


ID = Role(
    "id",
    (
        "(node|mote|sensor|device)?id|identifier",
        "node|mote|sensor|device|station|ap",
        f"({DEVICE})id",
        f"({DEVICE}|short|long)?name|nom|nombre",
        f"({DEVICE})?label",
        f"({DEVICE}|network)({_LABEL})|mac|macaddress|eui|eui64|deveui|bssid|uid|uuid|serial",
        "featureid|key",
    ),
    several=True,
)
X = _axis("x", 1, "(utm)?(east|easting)|utmx")
Y = _axis("y", 2, "(utm)?(north|northing)|utmy")
Z = _axis("z", 3, "alt|altitude")
ELEVATION = Role(
    "elevation",
    ("(ground|terrain|site)?(ele|elev|elevation)(a?m?sl)?|(ground|terrain)(level|height|alt.*)?",),
    LENGTHS,
    -1e8,
    1e8,
    large=True,
)
HEIGHT = Role(
    "height",
    ("(antenna|ant|mast|tower|pole|mount|mounting)?height(agl|aboveground)?|agl|hohe|hauteur",),
    LENGTHS,
    -1e8,
    1e8,
    large=True,
)
LATITUDE = Role("latitude", ("(gps)?(lat|latitude|latitud|breitengrad)n?",), _DEGREES, -90, 90)
LONGITUDE = Role(
    "longitude", ("(gps)?(lon|lng|long|longitude|longitud|langengrad)e?",), _DEGREES, -180, 360
)
GEOMETRY = Role("geometry", ("wkt(geom)?|(the)?geom|geometry", f"shape|{_POSITION}"))
CRS = Role("crs", ("crs|srs|srid|epsg(code)?|coordinate(reference)?system",))
ZONE = Role("zone", ("utmzone(number)?", "zone(number)?"))
UNIT = Role("unit", ("(coordinate|position|length)units?",))

NOISE = Role("noise_dbm", _level("(rx)?noise(floor|level|power)?(dbm)?|n0"), _DBM, -250, -1)
POWER = Role(
    "power_dbm",
    ("(tx|transmit|transmission|output)(power|pwr|pow)(dbm)?|(power|tx)dbm|ptx", "power|eirp"),
    _DBM | _WATTS,
    -100,
    70,
)
ANTENNA = Role(
    "antenna_dbi",
    ("((tx|rx)?(antenna|ant)|tx|rx)gain(dbi)?|(antenna|gain)dbi", "gain"),
    {"dbi": 1.0, "db": 1.0},
    -60,
    60,
)
CHANNEL = Role(
    "channel",
    ("(channel|chan)(offset|id|no|nr|num|number|index)?|choffset", "ch", "freq|frequency|band"),
    {"mhz": 1.0, "ghz": 1000.0, "khz": 0.001, "hz": 1e-6},
)

TX = _end("tx", "tx|transmitter|sender|src|source|from|origin", "1|a", "child|start|von|[aui]")
RX = _end(
    "rx",
    "rx|receiver|dst|dest|destination|target|to",
    "2|b",
    "parent|sink|neighbou?r|end|nach|[bvj]",
)
DEMAND = Role(
    "demand",
    ("(slot)?demands?|(n|num|required)?(slots|cells)(needed|required|perframe)?",),
    dict.fromkeys(("slot", "slots", "slotsframe", "slotsperframe"), 1.0),
    low=0,
    high=MAX_DEMAND,
    whole=True,
    large=True,
    second_choice="slots|cells",
)
SOURCE, DESTINATION = replace(TX, name="source"), replace(RX, name="destination")
PACKETS = Role(
    "packets",
    ("(n|num)?(packets|pkts)((per|a)?(slot)?frame)?",),
    dict.fromkeys(("frame", "perframe"), 1.0),
    low=0,
    high=MAX_DEMAND,
    whole=True,
    large=True,
)
DEADLINE = Role(
    "deadline_ms",
    ("deadline(ms)?", "max(imum)?(latency|delay)"),
    _TIMES,
    low=0,
    large=True,
)
PERIOD = Role(
    "period_ms",
    (
        "((report|send|publish)(ing)?|sampl(e|ing)|packet|message|update|traffic|tx|transmit|"
        "transmission)?(period|periodicity|interval)(ms)?|cycletime",
    ),
    _TIMES,
    low=0,
    high=1e12,
    positive=True,
    large=True,
)
# In a file of routes, "source" and "tx" are different columns.
ROUTE_SOURCE = Role("source", (f"(flow|route)?(source|src|origin)({DEVICE})?(id)?",))
ROUTE_DESTINATION = Role(
    "destination", (f"(flow|route)?(destination|dest|dst|target|sink)({DEVICE})?(id)?",)
)
HOP = Role("hop", ("(hop|step)(no|nr|num|number|index)?",), {"": 1.0}, low=0, high=1000, whole=True)
HOP_TX = Role("tx", (f"(tx|transmitter|sender|from)({DEVICE})?(id)?",))
HOP_RX = Role("rx", (f"(rx|receiver|to|nexthop)({DEVICE})?(id)?",))
#: An entry of an adjacency matrix.
WEIGHT = Role("weight", (), {"": 1.0})
MEDIUM = Role(
    "medium",
    ("(link|edge|connection)?(type|kind|medium|media|technology|status)|vpn|wired|wireless",),
    several=True,
)
DIRECTED = Role("directed", ("(is)?directed|oneway",))
BOTH_WAYS = Role("both_ways", ("bothways|twoway|bidirect(ional)?|undirected|symmetric",))
SLOT = Role(
    "slot",
    ("(time)?slot(id|no|nr|num|number|index|offset)?", "ts|colou?r"),
    {"slot": 1.0},
    low=0,
    high=10**9,
    whole=True,
    large=True,
)

PDR = Role(
    "pdr",
    _level(
        "pdr|prr|(packet)?(delivery|reception|success)(ratio|rate|probability)|(source)?tq",
        "delivery",
    ),
    _SHARE,
    low=0,
)
_PACKETS = "(n|num)?(packets|pkts|frames)"
RECEIVED = Role(
    "received",
    (f"({_PACKETS}|n|num)?(received|delivered)|(rx|received)(count|{_PACKETS})|{_PACKETS}rx",),
    {"packets": 1.0},
    low=0,
    high=1e9,
    whole=True,
    large=True,
)
SENT = Role(
    "sent",
    (
        f"({_PACKETS}|n|num)?(sent|transmitted)|(tx|sent)(count|{_PACKETS})|{_PACKETS}tx",
        f"{_PACKETS}|(packet|sample)?count|(n|num)?samples|attempts",
    ),
    {"packets": 1.0},
    low=0,
    high=1e9,
    whole=True,
    large=True,
)
REVERSE_PDR = Role("reverse_pdr", ("targettq|reverse(pdr|prr)",), _SHARE, low=0)
PER = Role("per", _level("per|plr|packet(loss|error)(ratio|rate)?|losspercent"), _SHARE, 0, 100)
RSSI = Role(
    "rssi_dbm",
    _level("rssi?(dbm)?|(rx|received)(power|level|signal|dbm)|signal(strength|level)?|prx|dbm"),
    _DBM,
    high=0,
    second_choice="signal|power|level|prx",
)
LOSS = Role("loss_db", _level("(path|link)?loss(db)?|attenuation", "pl"), _DB, low=0)
GAIN = Role("gain_db", _level("(path|link|channel)?gain(db)?|s21"), _DB, high=0)
SNR = Role("snr_db", _level("(rx)?snr(db)?|signaltonoise(ratio)?"), _DB, high=200)
#: In order of preference, for a file that has several.
MEASURES = (RSSI, LOSS, GAIN, SNR)
