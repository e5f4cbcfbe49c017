"""What the exports share: templates, text that is safe in them, and the pairs that matter."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from tasks.arrays import Bools
from tasks.report_items import Document
from tasks.scheduling.flows.traffic import Plan
from tasks.site.site import Site
from tasks.units import from_db

#: The 16 channels of IEEE 802.15.4 at 2.4 GHz, in the order of the standard's hopping sequence.
CHANNELS = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)
#: A simulator is not told of pairs under this SNR, unless they share a cell.
FAINTEST_DB = -10


def filled(name: str, **content: Any) -> Document:
    """The file that the template of this name makes."""
    return Document(name, _environment().get_template(f"{name}.jinja").render(content))


def audible(site: Site, plan: Plan) -> Bools:
    """(nodes, nodes), symmetric: the pairs that hear each other, or meet in a cell."""
    from scipy.sparse import csr_matrix  # Slow to import.

    snr = site.network.snr
    pairs = snr >= from_db(float(FAINTEST_DB))
    cell = np.tile(plan.slot * site.point.frame.channels + plan.channel, 2)
    members = csr_matrix((np.ones(len(cell)), (cell, np.append(plan.tx, plan.rx))))
    pairs[(members.T @ members).nonzero()] = True
    pairs &= snr > 0
    return np.asarray(pairs | pairs.T)


def c_string(text: str) -> str:
    """A literal of C or C++. It is harmless in a comment too, also in one of XML."""
    plain = text.encode(errors="replace").replace(b"\\", b"\\134").replace(b"--", b"-\\055")
    safe = (chr(b) if 32 <= b < 127 and chr(b) not in '"?*/' else f"\\{b:03o}" for b in plain)
    return f'"{"".join(safe)}"'


def _c_rows(rows: Iterable[Iterable[float]]) -> str:
    """The initialisers of an array of structs, one to a line."""
    return "\n".join(f"  {{ {', '.join(map(str, row))} }}," for row in rows)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tasks.site.exports"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"c_string": c_string, "c_rows": _c_rows}
    return environment
