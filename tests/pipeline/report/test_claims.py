"""The rule of verdicts, and claims measured on runs."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from pipeline import InputError
from pipeline.config.files import claims_file
from pipeline.config.resolve import bundled
from pipeline.config.suite import resolve
from pipeline.config.values import spelt
from pipeline.report import findings
from pipeline.report.claims import Claim, read_claims
from pipeline.report.csv_file import csv_of
from pipeline.report.grid import Grid

CLOSE, UNSURE = "close", "inconclusive"
YES, DIRECTION, NO = "reproduced", "same direction", "not reproduced"
GAIN = "variable: crop, of: {method: fast}, over: {method: slow}"


@pytest.mark.parametrize(
    ("published", "interval", "verdict"),
    [
        ("15", (14, 16), YES),
        ("15", (13, 14.5), YES),
        ("15", (15.9, 18), YES),
        ("15", (7.3, 13.5), CLOSE),
        ("15", (13, 14.4), CLOSE),
        ("15", (16, 18), CLOSE),
        ("15", (16.4, 18), CLOSE),
        ("15", (7, 13.5), UNSURE),
        ("13.3", (13.2, 13.4), YES),
        ("170", (188.9, 189.7), CLOSE),
        ("15", (16.7, 18), DIRECTION),
        ("15", (1, 13.3), DIRECTION),
        ("15", (-1, 30), UNSURE),
        ("15", (0.1, 300), UNSURE),
        ("15", (-1, 9), NO),
        ("-96.7", (-87.5, -86.5), DIRECTION),
        ("-96.7", (-97, -96), YES),
        ("-96.7", (-98.6, -97.5), DIRECTION),
        (["5", "17"], (6, 40), UNSURE),
        ("0", (-30, 30), UNSURE),
        ("15", (-12, -9), NO),
        ("-23", (-23.4, -22), YES),
        ("-23", (-22, -21), CLOSE),
        ("-23", (-18, -16), DIRECTION),
        ("-23", (1, 2), NO),
        (["5", "17"], (16, 20), YES),
        (["5", "17"], (17.1, 20), DIRECTION),
        (["-40", "-20"], (-51, -50), DIRECTION),
        (["0", ".inf"], (0.1, 0.2), YES),
        (["0", ".inf"], (-0.1, 0.2), UNSURE),
        (["-.inf", "0"], (-3, -2), YES),
        ("0", (0, 0), YES),
        ("0", (1, 2), NO),
    ],
)
def test_a_change_is_reproduced_by_its_digits_and_close_within_a_tenth(
    published, interval, verdict
):
    claim = Claim(claim="", source="", variable="a", over_variable="b", published=published)
    assert claim.verdict(*interval) == verdict


@pytest.mark.parametrize(
    ("published", "measured", "verdict"),
    [
        ("0.5518", 0.551775, YES),
        ("0.3678", 0.367879, YES),
        ("0.3678", 0.3679, NO),
        ("21.56", 21.5546, NO),
        ("0.40", 0.42, NO),
        ("0.4", 0.42, YES),
        ("-2.5", -2.58, YES),
    ],
)
def test_a_level_must_round_or_truncate_to_the_printed_digits(published, measured, verdict):
    claim = Claim(claim="", source="", variable="a", published=published)
    assert claim.verdict(measured, measured) == verdict


def test_a_wide_interval_about_a_level_is_inconclusive():
    claim = Claim(claim="", source="", variable="a", published="0.43")
    assert [claim.verdict(0.42, high) for high in (0.44, 0.6)] == [YES, UNSURE]


def test_the_highest_of_equal_points_is_measured_without_bias():
    claim = Claim(claim="", source="", variable="a", published="0", reduce="max")
    noise = np.random.default_rng(0).normal(size=(200, 30, 20))
    found = [findings._extreme(claim, [xr.DataArray(x, dims=["x", "trial"])], False) for x in noise]
    assert np.mean([low < 0 < high for _, low, high in found]) == pytest.approx(0.95, abs=0.04)


def test_all_five_stable_throughputs_have_one_estimator():
    claims = [c for name in ("random_access", "pcfcfs") for c in read_claims(claims_file(name))]
    stable = [c for c in claims if c.variable == "throughput" and not c.is_paired]
    assert [(c.reduce, list(c.of)) for c in stable] == [("max", ["algorithm"])] * 5


@pytest.fixture
def measure(conf, tmp_path, monkeypatch):
    """The finding for one claim on some results, with `farm` standing for a thesis's sweep."""
    monkeypatch.setattr(findings, "bundled", lambda name: resolve([f"+sweep={name}"], conf))
    monkeypatch.setattr(findings, "claims_file", lambda _: tmp_path / "claims.yaml")

    def measure(results, entry):
        (tmp_path / "claims.yaml").write_text(f"- {{claim: It grows, source: p. 1, {entry}}}")
        (finding,) = findings.findings_of(replace(results.sweep, claims="farm"), Grid(results))
        return finding

    return measure


@pytest.mark.parametrize(
    ("entry", "measured"),
    [
        (GAIN, 20),
        ("variable: crop, of: {season: drought}, over: {season: rain}", -50),
        ("variable: crop, of: {method: slow, season: rain}, over_variable: area", 900),
        ("variable: density, of: {method: fast, season: rain}", 12),
        ("variable: area, of: {size: [1, 2]}", 1.5),
        ("variable: crop, reduce: max", 36),
        ("variable: crop, reduce: min", 5),
        ("variable: crop, of: {method: fast, season: rain}, reduce: argmax", 3),
    ],
)
def test_a_claim_is_measured_on_the_cells_that_it_names(farm, measure, entry, measured):
    finding = measure(farm("trials=200"), f"{entry}, published: {measured}")
    assert (finding.measured, finding.verdict) == (pytest.approx(measured), YES)


def test_a_close_claim_is_counted_apart(farm, measure):
    found = [measure(farm("trials=200"), f"{GAIN}, published: {each}") for each in (20, 21.5)]
    assert findings.tally(found) == {YES: 1, CLOSE: 1}


def test_a_text_is_reproduced_only_as_it_is(farm, measure):
    entry = "variable: remark, of: {size: 1}, published: "
    assert [measure(farm(), entry + text).verdict for text in ("<b>", "b")] == [YES, NO]


def test_more_points_and_trials_are_judged_on_the_thesiss_points(farm, measure):
    finding = measure(farm("size=[1,2,3,9]", "trials=6"), "variable: area, published: 2")
    assert (finding.measured, finding.verdict) == (2, YES)


@pytest.mark.parametrize(
    ("override", "note"),
    [
        ("depth_m=2", "Not the thesis's settings: depth_m=2"),
        ("depth_m=[1,2]", "Not the thesis's settings: depth_m=[1,2]"),
        ("size=[1,2]", "Only some of the thesis's points"),
        ("trials=2", "A point has 2 of the thesis's 4 trials"),
        ("method=fast", "Its cells are not in this run"),
    ],
)
def test_a_run_with_other_settings_gets_no_verdict_and_says_why(farm, measure, override, note):
    finding = measure(farm(override), f"{GAIN}, published: 20")
    assert finding.verdict == "no verdict"
    assert note in finding.note
    assert (finding.measured is None) == (override == "method=fast")


def test_the_csv_sets_the_published_figure_beside_the_measured(farm, measure, rows):
    finding = measure(farm(), f"{GAIN}, published: [-9, -5]")
    (row,) = rows(csv_of(findings.findings_table([finding], ["farm"])))
    assert list(row)[:6] == ["claim", "published", "measured", "ci_low", "ci_high", "verdict"]
    assert (row["published"], row["verdict"], row["sweep"]) == ("from -9 to -5", NO, "farm")
    assert float(row["ci_low"]) < float(row["measured"]) == 20 < float(row["ci_high"])


def test_a_malformed_claim_is_named(farm, measure):
    with pytest.raises(InputError, match=r"claims\.yaml, claim 1: .*Did you mean max\?"):
        measure(farm(), "variable: crop, reduce: mx, published: 1")


@pytest.mark.parametrize("name", sorted(p.stem for p in claims_file("").parent.glob("*.yaml")))
def test_bundled_claims_name_variables_and_labels_of_their_sweep(name):
    sweep = bundled(name).sweep
    variables = {*sweep.task.variables, *sweep.task.derived}
    axes = {axis.name: axis.labels for axis in sweep.axes}
    assert sweep.claims == name
    for claim in read_claims(claims_file(name)):
        assert {claim.variable, claim.over_variable or claim.variable} <= variables
        for axis, given in [*claim.of.items(), *claim.over.items()]:
            for text in [given] if isinstance(given, str) else given:
                assert text in map(spelt, axes[axis]) or float(text) in axes[axis], claim
