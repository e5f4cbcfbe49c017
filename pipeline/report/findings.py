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
    """A claim with its measured figure and its verdict.

    `remark` says why there is no verdict. If the figure is a mean over several points, `spread`
    gives the least and the greatest of them.
    """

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
    """The table of claims and verdicts.

    `sweeps` names the sweep of each finding, if they come from several sweeps.
    """

    def of(attribute: str) -> list[Cell]:
        return [attrgetter(attribute)(finding) for finding in findings]

    measured = {key: of(key) for key in ("measured", "ci_low", "ci_high")}
    extras = {"units": of("units"), "source": of("claim.source"), "note": of("note")}
    if sweeps:
        extras["sweep"] = list(sweeps)
    published = {"published": of("claim.published_text")}
    verdicts = [finding.verdict for finding in findings]
    columns = [
        Column.plain("claim", "claim", of("claim.claim")),
        Column("published", [finding.published_text for finding in findings], published, True),
        Column("measured", [finding.measured_text for finding in findings], measured, True),
        Column("verdict", verdicts, {"verdict": verdicts} | extras, False),
    ]
    return Tabular("claims", "Published claims", columns, "Measured with 95% intervals.")


def _differences(sweep: Sweep, thesis: Sweep) -> str:
    """The settings that are not those of the bundled sweep. More labels on its axes are fine."""
    ours, theirs = sweep.values, thesis.values
    swept = {axis.key for axis in thesis.axes}
    changed = []
    for key, labels in ours.items():
        if key == "timing" or labels == theirs.get(key):
            continue
        if key in swept and set(labels) & set(theirs[key]):
            continue
        changed.append(f"{key}={spelt(labels if len(labels) > 1 else labels[0])}")
    return f"Not the thesis's settings: {', '.join(changed)}" if changed else ""


def _measure(claim: Claim, grid: Grid, sweep: Sweep, thesis: Request, differences: str) -> Finding:
    found = _cells(claim, grid, sweep, thesis.sweep)
    units = ""
    if claim.is_change:
        units = "%"
    elif claim.variable in grid:
        units = grid.units(claim.variable)
    absent = Finding(claim, NO_VERDICT, differences or "Its cells are not in this run", units)
    if found is None:
        return absent
    arrays, whole = found
    remark = differences or ("" if whole else "Only some of the thesis's points are in this run")
    if not has_mean(arrays[0]):
        texts = np.unique(arrays[0])
        text = str(texts[0]) if len(texts) == 1 else ""
        if not text:
            return absent
        verdict = REPRODUCED if text == claim.published else NOT_REPRODUCED
        return Finding(claim, NO_VERDICT if remark else verdict, remark, "", text)

    moments = moments_of(*arrays)
    cells = _estimate(claim, moments)
    if np.isnan(cells.value).all():
        return absent
    exact = "trial" not in arrays[0].dims
    least = cells.trials.min()
    if not remark and least < (1 if exact else thesis.trials):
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
        *figures, _trials = pooled(moments, *arrays).statistics(exact).tolist()
    else:
        figures = _extreme(claim, arrays, exact)
    measured, ci_low, ci_high = figures
    verdict = NO_VERDICT if remark else claim.verdict(ci_low, ci_high)
    return Finding(claim, verdict, remark, units, measured, ci_low, ci_high, _spread(claim, cells))


def _extreme(claim: Claim, arrays: Sequence[xr.DataArray], exact: bool) -> list[float]:
    """The mean and the two ends of its interval, at the highest or the lowest point.

    The largest of many noisy means is biased upward, and its own interval is too narrow. So the
    first half of the trials chooses the point, and the second half measures it.
    """

    def estimate_from(part: slice) -> Estimate:
        parts = [array.isel(trial=part, missing_dims="ignore") for array in arrays]
        return _estimate(claim, moments_of(*parts))

    trials = arrays[0].sizes.get("trial", 0)
    if trials >= 4:
        choosing = estimate_from(slice(trials // 2))
        measuring = estimate_from(slice(trials // 2, None))
    else:
        choosing = measuring = estimate_from(slice(None))
    choose = np.nanargmax if claim.reduce == "max" else np.nanargmin
    rows = measuring.statistics(exact).reshape(-1, 4)
    mean, ci_low, ci_high, _trials = rows[choose(choosing.value)].tolist()
    return [mean, ci_low, ci_high]


def _estimate(claim: Claim, moments: Moments) -> Estimate:
    return moments.change() if claim.is_paired else moments.mean()


def _spread(claim: Claim, cells: Estimate) -> str:
    values = cells.value[~np.isnan(cells.value)]
    if claim.reduce != "mean" or values.min() == values.max():
        return ""
    form = "{:z.1f}%" if claim.is_change else "{:.4g}"
    low, high = form.format(values.min()), form.format(values.max())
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
