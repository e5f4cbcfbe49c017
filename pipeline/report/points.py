"""What a task shows of single points: facts, tables, documents and maps."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, TypeVar
from urllib.parse import quote

from pipeline.config.values import spelt
from pipeline.report.csv_file import csv_of_rows
from pipeline.report.grid import Grid, computed
from pipeline.report.table import Column, Tabular
from pipeline.store.results import Results
from tasks.core.report_items import Document, Facts, ReportItem, SlotMap, Table
from tasks.core.task import Task

Kind = TypeVar("Kind")

_MOST_POINTS_PRINTED = 3
_UNITS = {"db": "dB", "dbm": "dBm", "m": "m", "ms": "ms", "mw": "mW", "percent": "%"}
_WORDS = {"tx": "from", "rx": "to", "sinr": "SINR", "snr": "SNR"}


@dataclass(frozen=True)
class PointReport:
    """The report items of one point. `cell` has its labels on the axes that have several."""

    cell: Mapping[str, Any]
    title: str
    report_items: Sequence[ReportItem]

    @property
    def maps(self) -> list[SlotMap]:
        return self.all_of(SlotMap)

    def all_of(self, kind: type[Kind]) -> list[Kind]:
        return [item for item in self.report_items if isinstance(item, kind)]

    def deliverables(self) -> dict[str, bytes]:
        """The files for the run's own folder."""
        files = {
            f"{table.name}.csv": csv_of_rows(table.columns, table.rows)
            for table in self.all_of(Table)
            if table.deliverable
        }
        files |= {document.name: document.text.encode() for document in self.all_of(Document)}
        return {self.file_name(name): content for name, content in files.items()}

    def file_name(self, name: str) -> str:
        """The name of a file with the point's labels, such as schedule_threshold_db=10.csv."""
        labels = "".join(
            f"_{axis}={quote(spelt(label), safe=',')}" for axis, label in self.cell.items()
        )
        return f"{PurePath(name).stem}{labels}{PurePath(name).suffix}"


def point_reports(results: Results, grid: Grid) -> list[PointReport]:
    """A report for each point that has computed results and something to show."""
    sweep, points = results.sweep, []
    if type(sweep.task).report_items is Task.report_items:
        return []
    for labels in sweep.points():
        places = {name: grid.labels[name].index(label) for name, label in labels.items()}
        if any(computed(array).any() for array in grid.data.isel(places).data_vars.values()):
            cell = {name: grid.labels[name][places[name]] for name in grid.varying(labels)}
            report_items = sweep.task.report_items(sweep.point(labels), results.stored(labels))
            if report_items:
                points.append(PointReport(cell, grid.describe(cell), report_items))
    return points


def printed_facts(points: Sequence[PointReport]) -> list[Facts]:
    """The facts to print in the terminal. With many points, only the page shows them."""
    if len(points) > _MOST_POINTS_PRINTED:
        return []
    printed = []
    for point in points:
        for facts in point.all_of(Facts):
            items = [(name, value) for name, value in facts.items if name not in facts.details]
            if point.cell:
                indented = [(f"  {name}", value) for name, value in items]
                items = [(facts.title, point.title), *indented]
            printed.append(Facts(facts.title, items))
    return printed


def tabular(table: Table) -> Tabular:
    columns = [
        Column.plain(name, _heading(name), [row[number] for row in table.rows])
        for number, name in enumerate(table.columns)
    ]
    return Tabular(table.name, table.title, columns, table.caption)


def _heading(name: str) -> str:
    """The heading for a CSV column: smallest_margin_db becomes "smallest margin (dB)"."""
    *words, last = (_WORDS.get(word, word) for word in name.split("_"))
    return " ".join([*words, f"({_UNITS[last]})" if words and last in _UNITS else last])


def joined_tables(points: Sequence[PointReport]) -> list[Tabular]:
    """Join the tables that have the same name at all points. Each row starts with its labels."""
    groups = defaultdict(list)
    for point in points:
        for table in point.all_of(Table):
            if not table.deliverable:
                groups[table.name].append((point.cell, table))
    joined = []
    for group in groups.values():
        records = [
            {**cell, **dict(zip(table.columns, row, strict=True))}
            for cell, table in group
            for row in table.rows
        ]
        names = dict.fromkeys(name for cell, table in group for name in (*cell, *table.columns))
        rows = [[record.get(name) for name in names] for record in records]
        first, *others = (table for _, table in group)
        caption = first.caption if all(table.caption == first.caption for table in others) else ""
        joined.append(tabular(Table(first.name, first.title, tuple(names), rows, caption)))
    return joined
