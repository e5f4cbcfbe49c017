"""What the exports share: templates, text that is safe in them, and the pairs that matter."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import starmap
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.report_items import Document
from tasks.core.units import from_db
from tasks.tsch.cells import Cells
from tasks.tsch.traffic import Traffic

#: A simulator is not told of pairs under this SNR, unless they share a cell.
FAINTEST_DB = -10


def filled(name: str, **content: Any) -> Document:
    """The file that the template of this name makes."""
    return Document(name, _environment().get_template(f"{name}.jinja").render(content))


def audible(traffic: Traffic, cells: Cells) -> Bools:
    """(nodes, nodes), symmetric: the pairs that hear each other, or meet in a cell."""
    from scipy.sparse import csr_matrix  # Slow to import.

    snr = traffic.air.snr
    pairs = snr >= from_db(float(FAINTEST_DB))
    place = np.tile(cells.place, 2)
    members = csr_matrix((np.ones(len(place)), (place, np.append(cells.tx, cells.rx))))
    pairs[(members.T @ members).nonzero()] = True
    pairs &= snr > 0
    return np.asarray(pairs | pairs.T)


def as_texts(values: Floats | Ints, style: str = "") -> list[str]:
    """Each value as `format` writes it. Values repeat in a large table, and are written once."""
    distinct, which = np.unique(values, return_inverse=True)
    texts = np.array([format(value, style) for value in distinct.tolist()], dtype=object)
    return list(texts[which])


def c_string(text: str) -> str:
    """A literal of C or C++. It is harmless in a comment too, also in one of XML."""
    plain = text.encode(errors="replace").replace(b"\\", b"\\134").replace(b"--", b"-\\055")
    safe = (chr(b) if 32 <= b < 127 and chr(b) not in '"?*/' else f"\\{b:03o}" for b in plain)
    return f'"{"".join(safe)}"'


def _c_rows(rows: Iterable[Sequence[float | str]]) -> str:
    """The initialisers of an array of structs, one to a line."""
    listed = list(rows)
    line = "  {{ " + ", ".join(["{}"] * len(listed[0])) + " }}," if listed else ""
    return "\n".join(starmap(line.format, listed))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("tasks.tsch.exports"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"c_string": c_string, "c_rows": _c_rows}
    return environment
