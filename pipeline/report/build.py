"""The report of one sweep."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.config.schema import Named, disabled_keys, keys_for_values, text_of
from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.report import flaws
from pipeline.report.comparisons import Comparisons
from pipeline.report.csv_file import csv_of
from pipeline.report.curves import plots_of
from pipeline.report.findings import findings_of, findings_table, tally
from pipeline.report.grid import Grid
from pipeline.report.latex import latex_of
from pipeline.report.listings import listings_of, summary_csv
from pipeline.report.page import page
from pipeline.report.points import joined_tables, point_reports, printed_facts
from pipeline.report.render import render
from pipeline.report.stable_range import stable_ranges_of
from pipeline.report.table import Column, Tabular
from pipeline.store.results import Results
from tasks.core.report_items import Facts

FOLDER = "report"


@dataclass(frozen=True)
class Report:
    """The `files` of a report, by their path from the run's folder, and `facts` to print."""

    files: Mapping[str, bytes]
    facts: Sequence[Facts] = ()


def build_report(results: Results, map_over: Callable[..., Iterable[Any]] = map) -> Report:
    """Make the figures, the tables and the page of a sweep.

    `map_over(function, items)` draws the figures, and may do so in other processes.
    """
    sweep, grid = results.sweep, Grid(results)
    plots = [(plot, plot.charts()) for plot in plots_of(grid)]
    # The drawing is started first, so that workers can do it while the tables are made.
    drawn = map_over(render, [chart for _, charts in plots for chart in charts])
    figures = [(plot, charts, plot.table(), plot.maxima()) for plot, charts in plots]

    listings = [*stable_ranges_of(grid), *listings_of(grid)]
    points = point_reports(results, grid)
    findings, comparisons = findings_of(sweep, grid), Comparisons(grid)
    tables = [table for _, _, numbers, maxima in figures for table in (numbers, maxima) if table]
    tables += [*listings, *joined_tables(points)]
    if findings:
        tables.append(findings_table(findings))

    files = {"summary.csv": summary_csv(grid)} | table_files(tables)
    if comparisons.pairs:
        files["comparisons.csv"] = comparisons.csv()
    warnings = [*results.outdated, flaws.warning(grid)]
    for images in drawn:
        files |= images
    deliverables = {name: file for each in points for name, file in each.deliverables().items()}
    files["index.html"] = page(
        "report.html",
        sweep=sweep,
        completeness=results.completeness,
        warnings=filter(None, warnings),
        points=points,
        findings=findings,
        tally=tally(findings),
        figures=figures,
        listings=listings,
        comparisons=comparisons,
        settings=_settings(sweep),
        versions=[results.layout.versions, *results.layout.other_versions],
        files=files,
        deliverables=deliverables,
    )
    return Report(in_report_folder(files) | deliverables, printed_facts(points))


def table_files(tables: Iterable[Tabular]) -> dict[str, bytes]:
    writers = {"csv": csv_of, "tex": latex_of}
    return {f"{table.name}.{kind}": writers[kind](table) for table in tables for kind in writers}


def in_report_folder(files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{FOLDER}/{name}": content for name, content in files.items()}


def _settings(sweep: Sweep) -> Tabular:
    keys = keys_for_values(sweep.task.parameters, sweep.values)
    values = dict.fromkeys((axis.key for axis in sweep.axes), "")  # The axes come first.
    disabled = disabled_keys(keys, sweep.fixed)
    for key, each in sweep.values.items():
        if each != (None,) and key not in disabled:
            values[key] = ", ".join(map(_with_meaning, each))
    columns = {
        "key": list(values),
        "value": list(values.values()),
        "units": [keys[key].about.units for key in values],
        "meaning": [keys[key].about.long_name for key in values],
    }
    return Tabular("settings", "Settings", [Column.plain(k, k, v) for k, v in columns.items()])


def _with_meaning(label: Any) -> str:
    if isinstance(label, Named) and text_of(label.value) != label:
        return f"{label} = {text_of(label.value)}"
    return spelt(label)
