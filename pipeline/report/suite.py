"""The page that leads to the reports of several sweeps, with all their claims."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.report.build import FOLDER, Report, in_report_folder, table_files
from pipeline.report.curves import plots_of
from pipeline.report.findings import Finding, findings_of, findings_table, tally
from pipeline.report.grid import Grid
from pipeline.report.page import page
from pipeline.store.folder import PAGE
from pipeline.store.results import Results


@dataclass(frozen=True)
class _Entry:
    """One sweep of a suite. `link` leads to its report, and `picture` is one of its figures."""

    results: Results
    link: str
    picture: bytes | None
    findings: Sequence[Finding]

    @property
    def tally(self) -> dict[str, int]:
        return tally(self.findings)


def build_index(name: str, description: str, folder: Path, members: Sequence[Results]) -> Report:
    """Build the suite's page. It shows a figure of each sweep, so draw their reports first."""
    entries = [_entry(results, folder / FOLDER) for results in members]
    findings = [finding for entry in entries for finding in entry.findings]
    sweeps = [entry.results.sweep.name for entry in entries for _ in entry.findings]
    files = table_files([findings_table(findings, sweeps)] if findings else [])
    files["index.html"] = page(
        "suite.html", name=name, description=description, entries=entries, tally=tally(findings)
    )
    return Report(in_report_folder(files))


def _entry(results: Results, start: Path) -> _Entry:
    grid = Grid(results)
    findings = findings_of(results.sweep, grid)
    claimed = {finding.claim.variable for finding in findings}
    # Prefer a figure of a variable that the sweep's claims are about.
    plots = sorted(plots_of(grid), key=lambda plot: claimed.isdisjoint(plot.curves.y))
    pictures = (results.folder / FOLDER / f"{plot.curves.name}.png" for plot in plots)
    picture = next((path.read_bytes() for path in pictures if path.is_file()), None)
    link = Path(os.path.relpath(results.folder / PAGE, start)).as_posix()
    return _Entry(results, link, picture, findings)
