"""The columns that files may have, and the names and units that they go by."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from tasks.site.limits import MAX_DEMAND


@dataclass(frozen=True, eq=False)
class Column:
    """`spellings` match a heading in lower case without spaces or unit. The first is preferred."""

    name: str
    spellings: tuple[str, ...]
    #: The factor for each unit. A column of ids has none.
    units: Mapping[str, float] = field(default_factory=dict)
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def match(self, heading: str) -> tuple[int, str] | None:
        """The rank of the spelling that the heading uses, and the unit that it names."""
        parts = words(heading)
        readings = [("".join(parts), "")] + [
            ("".join(parts[:-size]), unit)
            for size in (1, 2, 3)
            if (unit := "".join(parts[-size:])) in self.units
        ]
        for rank, spelling in enumerate(self.spellings):
            for stem, unit in readings:
                if re.fullmatch(f"({spelling})(in)?" if unit else spelling, stem):
                    return rank, unit
        return None


@lru_cache(maxsize=1024)
def words(text: str) -> tuple[str, ...]:
    """In lower case, without accents and punctuation."""
    plain = unicodedata.normalize("NFKD", text[:200]).casefold()
    return tuple(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain)))


LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "dd", "wgs84", "decimaldegrees"), 1.0)
_DBM = {"dbm": 1.0, "db": 1.0}
_DB = {"db": 1.0}

_DEVICE = "node|mote|sensor|device|station|site|ap|radio|host|router"
_LABEL = "id|name|label|no|nr|num|number|mac|addr|address|index|idx"
_AVERAGE = "(mean|avg|average|median|measured)?"


def _coordinate(axis: str) -> str:
    position = "(pos|position|loc|location|coord|coordinate|koordinate|point|node|local)?"
    return f"{position}{axis}{position}"


def _end(*ranked: str) -> list[str]:
    plain = [f"({names})({_DEVICE})?(id)?|({_DEVICE}|id)({names})" for names in ranked]
    return [*plain, f"({'|'.join(ranked)})({_DEVICE})?({_LABEL})"]


def _level(*ranked: str) -> tuple[str, ...]:
    return *ranked, f"{_AVERAGE}({'|'.join(ranked)}){_AVERAGE}"


ID = Column(
    "id",
    (
        f"({_DEVICE})?id|identifier",
        "node|mote|sensor|device|station|ap",
        f"({_DEVICE})?(name|label)|nom|nombre",
        f"({_DEVICE})({_LABEL})|mac|macaddress|eui|eui64|deveui|bssid|uid|uuid|serial",
    ),
)
X = Column("x", (_coordinate("x"), "(utm)?(east|easting)|utmx"), LENGTHS, -1e8, 1e8)
Y = Column("y", (_coordinate("y"), "(utm)?(north|northing)|utmy"), LENGTHS, -1e8, 1e8)
Z = Column(
    "z",
    (_coordinate("z"), "alt|altitude", "(antenna)?height|hohe|hauteur", "ele|elev|elevation"),
    LENGTHS,
    -1e8,
    1e8,
)
LATITUDE = Column("latitude", ("(gps)?(lat|latitude|latitud|breitengrad)n?",), _DEGREES, -90, 90)
LONGITUDE = Column(
    "longitude", ("(gps)?(lon|lng|long|longitude|longitud|langengrad)e?",), _DEGREES, -180, 360
)
NOISE = Column("noise_dbm", _level("(rx)?noise(floor|level|power)?|n0"), _DBM, -250, -1)

TX = Column(
    "tx",
    (
        *_end("tx|transmitter|sender", "src|source|from|origin"),
        f"({_DEVICE}|end|id)(1|a)|child|start|von|[aui]",
    ),
)
RX = Column(
    "rx",
    (
        *_end("rx|receiver", "dst|dest|destination|target|to"),
        f"({_DEVICE}|end|id)(2|b)|parent|sink|neighbou?r|end|nach|[bvj]",
    ),
)
DEMAND = Column(
    "demand",
    ("(slot)?demands?", "(n|num|required)?(slots|cells)(needed|required|perframe)?"),
    dict.fromkeys(("slot", "slots", "slotsframe", "slotsperframe"), 1.0),
    low=0,
    high=MAX_DEMAND,
    whole=True,
)
SLOT = Column(
    "slot",
    ("(time)?slot(id|no|nr|num|number|index|offset)?", "ts|colou?r"),
    {"slot": 1.0},
    low=0,
    high=10**9,
    whole=True,
)

RSSI = Column(
    "rssi_dbm",
    _level("rssi?(dbm)?", "(rx|received)(power|level|signal)|signal(strength|level)?|prx|dbm"),
    _DBM,
    high=0,
)
LOSS = Column("loss_db", _level("(path|link)?loss(db)?|attenuation|pl"), _DB, low=0)
GAIN = Column("gain_db", _level("(path|link|channel)?gain(db)?|s21"), _DB, high=0)
