"""Measuring a sweep's claims on its results."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.estimates import grid_of, moments_of, pooled
from pipeline.analysis.moments import Estimate, Moments
from pipeline.analysis.summary import has_mean
from pipeline.config.files import claims_file
from pipeline.config.request import Request
from pipeline.config.resolve import bundled
from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.report.claims import (
    NO_VERDICT,
    NOT_REPRODUCED,
    REPRODUCED,
    VERDICTS,
    Claim,
    read_claims,
)
from pipeline.report.grid import Grid, is_numeric
from pipeline.report.table import Column, Tabular, decimals_for, sentences, with_interval
from tasks.core.report_items import Cell


@dataclass(frozen=True)
class Finding:
    """`remark` says why there is no verdict. `spread` says what lies behind a mean of points."""

    claim: Claim
    verdict: str
    remark: str = ""
    units: str = ""
    measured: float | str | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    spread: str = ""

    @property
    def published_text(self) -> str:
        return self._with_units(self.claim.published_text.removeprefix("from ").replace("-", "−"))

    @property
    def measured_text(self) -> str:
        if not isinstance(self.measured, float):
            return self.measured or ""
        statistics = np.array([self.measured, self.ci_low, self.ci_high, 1], dtype=np.float64)
        mean, low, high, _ = statistics.tolist()
        decimals = decimals_for(statistics[None])
        if self.claim.is_change:
            decimals = min(decimals, 1)
        return self._with_units(with_interval(mean, low, high, decimals))

    @property
    def note(self) -> str:
        return sentences(self.spread, self.remark, self.claim.note)

    def _with_units(self, text: str) -> str:
        return f"{text}%" if self.units == "%" else text


def findings_of(sweep: Sweep, grid: Grid) -> list[Finding]:
    if sweep.claims is None:
        return []
    thesis = bundled(sweep.claims)
    if thesis.sweep.task_name != sweep.task_name:
        return []
    differences = _differences(sweep, thesis.sweep)
    claims = read_claims(claims_file(sweep.claims))
    return [_measure(claim, grid, sweep, thesis, differences) for claim in claims]


def tally(findings: Sequence[Finding]) -> dict[str, int]:
    counts = Counter(finding.verdict for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def findings_table(findings: Sequence[Finding], sweeps: Sequence[str] = ()) -> Tabular:
    """`sweeps` names the sweep of each finding, if they are not all of one."""

    def of(attribute: str) -> list[Cell]:
        return [attrgetter(attribute)(finding) for finding in findings]

    measured = {key: of(key) for key in ("measured", "ci_low", "ci_high")}
    extras = {"units": of("units"), "source": of("claim.source"), "note": of("note")}
    if sweeps:
        extras["sweep"] = list(sweeps)
    published = {"published": of("claim.published_text")}
    columns = [
        Column.plain("claim", "claim", of("claim.claim")),
        Column("published", [finding.published_text for finding in findings], published, True),
        Column("measured", [finding.measured_text for finding in findings], measured, True),
        Column(
            "verdict", [f.verdict for f in findings], {"verdict": of("verdict")} | extras, False
        ),
    ]
    return Tabular("claims", "Published claims", columns, "Measured with 95% intervals.")


def _differences(sweep: Sweep, thesis: Sweep) -> str:
    """The settings that are not those of the bundled sweep. More labels on its axes are fine."""
    ours, theirs = sweep.values, thesis.values
    swept = {axis.key for axis in thesis.axes}
    changed = [
        f"{key}={spelt(labels if len(labels) > 1 else labels[0])}"
        for key, labels in ours.items()
        if key != "timing" and labels != theirs.get(key)
        if (key not in swept or not set(labels) & set(theirs[key]))
    ]
    return f"Not the thesis's settings: {', '.join(changed)}" if changed else ""


def _measure(claim: Claim, grid: Grid, sweep: Sweep, thesis: Request, differences: str) -> Finding:
    found = _cells(claim, grid, sweep, thesis.sweep)
    units = "%" if claim.is_change else grid.units(claim.variable) if claim.variable in grid else ""
    absent = Finding(claim, NO_VERDICT, differences or "Its cells are not in this run", units)
    if found is None:
        return absent
    arrays, whole = found
    remark = differences or ("" if whole else "Only some of the thesis's points are in this run")
    if not has_mean(arrays[0]):
        texts = np.unique(arrays[0])
        text = str(texts[0]) if len(texts) == 1 else ""
        verdict = REPRODUCED if text == claim.published else NOT_REPRODUCED
        return (
            Finding(claim, NO_VERDICT if remark else verdict, remark, "", text) if text else absent
        )

    moments = moments_of(*arrays)
    cells = _estimate(claim, moments)
    if np.isnan(cells.value).all():
        return absent
    exact = "trial" not in arrays[0].dims
    if not remark and (least := cells.trials.min()) < (1 if exact else thesis.trials):
        few = f"A point has {least:,} of the thesis's {thesis.trials:,} trials"
        remark = few if least else "Only some of the thesis's points are computed"

    if claim.reduce == "argmax":
        axes = list(map(str, grid_of(*arrays)))
        if len(axes) != 1:
            return absent
        labels = next(each[axes[0]] for each in arrays if axes[0] in each.dims)
        label = labels[np.nanargmax(cells.value)]
        units, figures = grid.units(axes[0]), [float(label)] * 3
    elif claim.reduce == "mean":
        figures = pooled(moments, *arrays).statistics(exact)[:3].tolist()
    else:
        figures = _extreme(claim, arrays, exact)
    verdict = NO_VERDICT if remark else claim.verdict(*figures[1:])
    measured, ci_low, ci_high = figures
    return Finding(claim, verdict, remark, units, measured, ci_low, ci_high, _spread(claim, cells))


def _extreme(claim: Claim, arrays: Sequence[xr.DataArray], exact: bool) -> list[float]:
    """The first half of the trials chooses the point, and the second measures it.

    The largest of many noisy means is biased upward, and its own interval too narrow.
    """
    trials = arrays[0].sizes.get("trial", 0)
    halves = (slice(trials // 2), slice(trials // 2, None)) if trials >= 4 else (slice(None),) * 2
    choosing, measuring = (
        _estimate(claim, moments_of(*(a.isel(trial=half, missing_dims="ignore") for a in arrays)))
        for half in halves
    )
    place = (np.nanargmax if claim.reduce == "max" else np.nanargmin)(choosing.value)
    return list(measuring.statistics(exact).reshape(-1, 4)[place, :3].tolist())


def _estimate(claim: Claim, moments: Moments) -> Estimate:
    return moments.change() if claim.is_paired else moments.mean()


def _spread(claim: Claim, cells: Estimate) -> str:
    values = cells.value[~np.isnan(cells.value)]
    if claim.reduce != "mean" or values.min() == values.max():
        return ""
    low, high = (f"{v:z.1f}%" if claim.is_change else f"{v:.4g}" for v in np.sort(values)[[0, -1]])
    return f"The mean of {len(values)} points, from {low} to {high}".replace("-", "−")


def _cells(
    claim: Claim, grid: Grid, sweep: Sweep, thesis: Sweep
) -> tuple[list[xr.DataArray], bool] | None:
    """The claim's values and those of its baseline, and whether all the thesis's cells are here."""
    usual = {axis.name: thesis.values.get(axis.key, ()) for axis in sweep.axes}
    sides = [(claim.variable, claim.of)]
    if claim.is_paired:
        sides.append((claim.over_variable or claim.variable, {**claim.of, **claim.over}))
    arrays, whole = [], True
    for variable, named in sides:
        if variable not in grid or not named.keys() <= set(grid.axes):
            return None
        selection = {}
        for name in grid.axes_of(variable):
            stored = grid.labels[name]
            wanted = _labels(named, name, stored) if name in named else usual[name]
            kept = [label for label in wanted if label in stored]
            if name in named and not kept:
                return None
            whole &= len(kept) == len(wanted)
            kept = kept or stored
            selection[name] = kept[0] if len(kept) == 1 else kept
        arrays.append(grid[variable].sel(selection))
    return arrays, whole


def _labels(named: Mapping[str, str | list[str]], axis: str, stored: list[Any]) -> Sequence[Any]:
    given = named[axis]
    texts = [given] if isinstance(given, str) else given
    return [float(text) for text in texts] if is_numeric(stored) else texts
