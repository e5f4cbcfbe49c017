"""Reads `site.nodes`: the ids, the positions, and each node's own settings, such as its power."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.wording import counted, printable, some
from tasks.site.findings import Findings, Offer
from tasks.site.geodesy import local_metres
from tasks.site.readers.find import read_tables
from tasks.site.readers.form import Form
from tasks.site.readers.formats.shapes import Vertex
from tasks.site.readers.formats.source import Source
from tasks.site.readers.ids import PROPER_ID, id_rank
from tasks.site.readers.node_index import UNKNOWN, NodeIndex
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.positions import at_vertices, locate, shapes_of
from tasks.site.readers.roles import (
    ANTENNA,
    CHANNEL,
    CRS,
    ELEVATION,
    GEOMETRY,
    HEIGHT,
    ID,
    LATITUDE,
    LONGITUDE,
    NOISE,
    PACKETS,
    PERIOD,
    POWER,
    UNIT,
    ZONE,
    Role,
    X,
    Y,
    Z,
)
from tasks.site.readers.table import Table

NOWHERE = (math.nan, math.nan, math.nan)
#: The numbers that a node may have of its own.
TRAITS = (NOISE, POWER, ANTENNA, PACKETS, PERIOD)


class Nodes:
    """The nodes read so far. Drawn lines and measurements may add to them."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.index = NodeIndex(findings)
        self.places: list[str] = []
        #: x, y and z in metres or, if `geographic`, longitude, latitude and height.
        self.coordinates: list[Sequence[float]] = []
        self.geographic: bool | None = None
        #: For each of `TRAITS`, the value of each node that has one.
        self.traits: dict[Role, dict[int, float]] = defaultdict(dict)
        #: Whether the powers among the traits are just those at which `site.gains` was measured.
        self.powers_are_measured = False
        #: The tables whose ids are a guess, which the other files must confirm.
        self.guessed: list[Table] = []

    def add(self, name: str, place: str, at: Sequence[float] = NOWHERE) -> int:
        """Add a node with the coordinates `at`, and return its number."""
        self.places.append(place)
        self.coordinates.append(at)
        return self.index.add(name, place)

    @property
    def any_placed(self) -> bool:
        """Whether any node has a position."""
        return not all(math.isnan(at[0]) for at in self.coordinates)

    def locate(self, table: Table) -> Floats:
        """The coordinates of a table's rows, which must be of one kind with those read so far."""
        geographic, points = locate(table, self.geographic)
        if not np.isnan(points).all():
            if self.geographic not in (None, geographic):
                raise DoubtError(
                    f"{table.sheet.name} and the nodes before it are not both in degrees. Give "
                    "both in degrees, or name the CRS in site.crs.",
                    "",
                    Offer("site.units=m", "if both are in metres"),
                )
            self.geographic = geographic
        return points

    def trait(self, role: Role) -> Floats:
        """The value of each node, or NaN if it has none of its own."""
        return np.array([self.traits[role].get(n, math.nan) for n in range(len(self.index))])

    def positions_m(self) -> Floats:
        """The x, y and z of each node. One without a height stands at the median height."""
        points = np.array(self.coordinates, dtype=np.float64).reshape(-1, 3)
        heights = points[:, 2][~np.isnan(points[:, 2])]
        lacking = np.flatnonzero(np.isnan(points[:, 2]) & ~np.isnan(points[:, 0]))
        points[lacking, 2] = usual = np.median(heights) if len(heights) else 0.0
        if len(heights) and len(lacking):
            self.findings.note(
                f"The median height, {usual:g} m, is assumed for {counted(len(lacking), 'node')} "
                f"without one: {some([self.index.ids[node] for node in lacking])}."
            )
        return local_metres(points) if self.geographic else points


def read_nodes(source: Source, nodes: Nodes) -> bool:
    """Add the nodes of a file. Returns whether it also draws lines between them."""
    settings = source.settings
    placed: list[Sequence[Role]] = [(LATITUDE, LONGITUDE), (X, Y)]
    if settings.crs or settings.units not in (None, "degrees"):
        placed.reverse()
    needs = [*placed, (GEOMETRY,)]
    if settings.gains:  # Measurements can stand in for positions.
        needs.append((ID,))
    traits = [role for role in TRAITS if role not in (PACKETS, PERIOD) or settings.sink is not None]
    form = Form(
        "nodes",
        "site.node_columns",
        settings.node_columns,
        needs=needs,
        wanted="the columns id, x and y, or id, latitude and longitude",
        optional=(ID, Z, ELEVATION, HEIGHT, CRS, ZONE, UNIT, CHANNEL, *traits),
        bare=[(X, Y), (ID, X, Y), (ID, X, Y, Z), (GEOMETRY,), (ID, GEOMETRY)],
    )
    sheets = [sheet for sheet in source.sheets if sheet.drawn != "lines"]
    has_lines = len(sheets) < len(source.sheets)
    if has_lines and not sheets:
        return True
    for table in read_tables(source, form, sheets):
        table = table.on_channel()
        if GEOMETRY in table and not (X in table or LATITUDE in table):
            has_lines |= any(shape.lines for shape in shapes_of(table))
            table = _points(table)
        if len(table):
            _add_rows(table, nodes)
    return has_lines


def named_by_position(at: Floats) -> str:
    """An id for a drawn node that has none."""
    if np.isnan(at[:2]).any():
        return ""
    x, y, z = (np.format_float_positional(abs(value), 7, trim="-") for value in at)
    name = f"{y}{'S' if at[1] < 0 else 'N'} {x}{'W' if at[0] < 0 else 'E'}"
    return name if math.isnan(at[2]) else f"{name} {'-' if at[2] < 0 else ''}{z}m"


def _points(table: Table) -> Table:
    """A table with a row for each point.

    Points get numbered ids, such as a#1 and a#2, if they are parts of one shape. They also do if
    they share a name in a column that is not a proper id.
    """
    vertices = []
    for row, shape in enumerate(shapes_of(table)):
        if shape.other:
            place = table.place(row)
            table.source.findings.leave_out("feature", "", "not a point or a line", place)
        vertices += [(row, shape, point) for point in shape.points]
        if not (shape.points or shape.lines or shape.other):
            vertices.append((row, shape, ("", "", "")))
    if not vertices:
        return table.take([])
    is_name = ID in table and id_rank(table, table.header.columns[ID][0]) > PROPER_ID
    names = [table.cells[ID][row] if ID in table else "" for row, _, _ in vertices]
    spots: defaultdict[str, dict[Vertex, int]] = defaultdict(dict)
    for name, (_, shape, at) in zip(names, vertices, strict=True):
        if name and at[0] and (is_name or len(shape.points) > 1):
            spots[name].setdefault(at, len(spots[name]) + 1)
    ids = [
        f"{name}#{spots[name][at]}" if len(spots[name]) > 1 and at in spots[name] else name
        for name, (_, _, at) in zip(names, vertices, strict=True)
    ]
    shared = [name for name in spots if len(spots[name]) > 1]
    if shared:
        table.source.findings.note(
            f"{table.sheet.name}: points with one name are nodes of their own, and are numbered "
            f"#1, #2 and so on: {some(shared)}."
        )
    return at_vertices(table, vertices).adding({ID: ids})


def _add_rows(table: Table, nodes: Nodes) -> None:
    """Add a node for each row. Of rows with one id, the first that has a position counts."""
    findings, index, header = nodes.findings, nodes.index, table.header
    coordinates = _coordinates(table, nodes)
    others = {at: table.cells[at] for at in header.columns.get(ID, ())[1:]}
    if ID in table:
        ids = table.ids(ID)
    else:
        ids = [str(len(index) + row + 1) for row in range(len(table))]
        findings.note(
            f"{table.sheet.name} has no column of ids, so its nodes are numbered from {ids[0]}."
        )
    has_vector_of_ids = ID in table and ID not in header.columns
    if not (ID.name in header.form.stated or GEOMETRY in table or has_vector_of_ids):
        if ID not in table or id_rank(table, header.columns[ID][0]) == math.inf:
            nodes.guessed.append(table)
        for at in (at for at in others if id_rank(table, at) <= PROPER_ID):
            index.competing_ids[header.row[at]] = [
                Offer(header.key({ID: column}), f"to use '{printable(header.row[column])}'")
                for column in (header.columns[ID][0], at)
            ]
    traits = {role: table.numbers(role) for role in TRAITS if role in table}
    for row, (name, at) in enumerate(zip(ids, coordinates, strict=True)):
        name = name or next(filter(None, (cells[row] for cells in others.values())), "")
        name = name or (named_by_position(at) if GEOMETRY in table else "")
        place, node = table.place(row), index.get(name)
        if not name:
            findings.leave_out("node", "", "no id", place)
            continue
        if node == UNKNOWN:
            node = nodes.add(name, place, at.tolist())
        else:
            replaces = math.isnan(nodes.coordinates[node][0]) and not math.isnan(at[0])
            if replaces:
                place, nodes.places[node] = nodes.places[node], place
                nodes.coordinates[node] = at.tolist()
            same = np.array_equal(at, nodes.coordinates[node], equal_nan=True)
            reason = "duplicate id" if same else "duplicate id, at another position"
            findings.leave_out("row", name, reason, place, f"kept {nodes.places[node]}")
            if not replaces:
                continue
        for column, cells in others.items():
            index.add_alias(header.row[column], cells[row], node)
        for role, values in traits.items():
            nodes.traits[role][node] = values[row]
    hashed = [name for name in ids if name.startswith("#")]
    if hashed:
        findings.note(f"{table.sheet.name}: these are read as ids, not comments: {some(hashed)}.")


def _coordinates(table: Table, nodes: Nodes) -> Floats:
    """(rows, 3), all NaN if the table has no positions. Half of a position stops the run."""
    if X in table or LATITUDE in table:
        return nodes.locate(table)
    header = table.header
    for role in (r for r in (X, Y, LATITUDE, LONGITUDE) if r.name not in header.form.stated):
        if heading := next((cell for cell in header.row if role.match(cell)), None):
            raise DoubtError(
                f"{header.place}: '{printable(heading)}' is half of a position. Add the other "
                f"half, or give it its role in {header.form.key}.",
                "",
                Offer(header.key({role: None}), "to do without positions instead"),
            )
    return np.full((len(table), 3), math.nan)
