"""The baselines against their naive twins, and against the figures measured by others."""

import numpy as np
import pytest

from pipeline import maximize_sum_rate
from tasks.sum_rate import baselines, checker
from tasks.sum_rate.parameters import InterferenceChannelParameters
from tasks.sum_rate.rates import noise_at, rate, sum_rate
from tests.tasks.sum_rate import naive
from tests.tasks.sum_rate.problems import d2d, mixed

TWINS = {
    "fplinq": lambda problem: naive.fplinq(problem.snr, problem.weights),
    "fplinq_gap": lambda problem: naive.fplinq(naive.with_gap(problem), problem.weights),
    "wmmse": naive.wmmse,
    "greedy": naive.greedy,
    "flashlinq": naive.flashlinq,
    "itlinq": naive.itlinq,
    "itlinq_plus": naive.itlinq_plus,
    "strongest": naive.strongest,
}
# The percentage of FPLinQ's sum rate at 50 links, for 2 to 65 m and for 30 to 70 m. They come from
# a separate implementation, whose FPLinQ and greedy gave the schedules of the authors' code.
SHARES = {
    "fplinq_gap": (102.3, 99.7),
    "greedy": (97.0, 84.7),
    "strongest": (82.4, 60.1),
    "random": (47.6, 35.2),
    "all": (54.3, 26.8),
    "flashlinq": (98, 92),
    "itlinq": (68, 39),
    "itlinq_plus": (88, 71),
}


def agrees(values, expected):
    """Within three standard errors, where the expected mean has as large an error as ours."""
    return abs(np.mean(values) - expected) < 3 * np.std(values) * np.sqrt(2 / len(values))


@pytest.mark.parametrize("name", TWINS)
def test_a_baseline_equals_its_twin(name):
    for problem in mixed(7, span_db=80, count=6):
        expected = TWINS[name](problem)
        assert getattr(baselines, name)(problem) == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_a_rate_is_precise_at_any_sinr():
    rng = np.random.default_rng(0)
    signal, noise = 10 ** rng.uniform(-30, 30, 3000), 10 ** rng.uniform(0, 20, 3000)
    signal[:1000] = noise[:1000] * rng.uniform(0, 4, 1000)
    found = list(map(rate, signal, noise))
    assert found == pytest.approx(np.log1p(signal / noise) / np.log(2), rel=1e-14, abs=0)
    assert rate(0.0, 7.0) == 0


def test_the_checker_and_the_kernels_score_as_the_definition_does():
    rng = np.random.default_rng(0)
    for problem in mixed(6):
        powers, links = rng.random(6) * (rng.random(6) < 0.7), problem.links()
        expected = pytest.approx(naive.sum_rate(problem, powers), rel=1e-12, abs=0)
        assert checker.weighted_sum(problem, checker.link_rates(problem, powers)) == expected
        assert sum_rate(links, powers, noise_at(links, powers)) == expected


@pytest.mark.parametrize(
    ("column", "lengths_m", "fplinq_mbps"), [(0, (2, 65), 384.7), (1, (30, 70), 184.5)]
)
def test_the_shares_of_fplinq_on_layouts(column, lengths_m, fplinq_mbps):
    stack = [each.snr for each in d2d(200, shortest_m=lengths_m[0], longest_m=lengths_m[1])]
    fplinq = maximize_sum_rate(stack, "fplinq", gap_db=6).sum_rate
    assert agrees(5 * fplinq, fplinq_mbps)
    for name, expected in SHARES.items():
        shares = 100 * maximize_sum_rate(stack, name, gap_db=6).sum_rate / fplinq
        assert agrees(shares, expected[column]), name


@pytest.mark.parametrize(("links", "wmmse", "optimum"), [(10, 2.792, 2.862), (30, 4.124, 4.227)])
def test_the_sum_rates_on_the_interference_channel(links, wmmse, optimum):
    stack = list(map(InterferenceChannelParameters(links=links).draw_snr, range(500)))
    assert agrees(maximize_sum_rate(stack, "wmmse").sum_rate, wmmse)
    assert agrees(maximize_sum_rate(stack, "best", effort=0.05).sum_rate, optimum)
