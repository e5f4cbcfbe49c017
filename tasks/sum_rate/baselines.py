"""The published algorithms that papers compare with. Each returns powers from 0 to 1."""

import math
from dataclasses import replace

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.core.units import from_db
from tasks.sum_rate.problem import Links, Problem
from tasks.sum_rate.rates import noise_at, sum_rate

# The parameters of the algorithms, under the symbols of their papers.
_ROUNDS = 100
_WMMSE_LEAST_GAIN = 0.001
_FLASHLINQ_SIR = from_db(9.0)
_ITLINQ_M, _ITLINQ_ETA = from_db(25.0), 0.7
_ITLINQ_PLUS_ETA, _ITLINQ_PLUS_GAMMA = 0.9, 0.1


def fplinq(problem: Problem) -> Floats:
    """FPLinQ as its authors run it: it is scored with the gap, but optimizes without it."""
    return fplinq_gap(replace(problem, gap_db=0.0))


def fplinq_gap(problem: Problem) -> Floats:
    """Fractional programming from full power. A link is on if its amplitude ends over one half."""
    amplitudes = np.sqrt(_fractional_programming(problem.links()))
    return (amplitudes > 0.5).astype(np.float64)


def wmmse(problem: Problem) -> Floats:
    """Weighted minimum mean-square error from full power, until a round gains almost nothing."""
    return _wmmse(problem.links())


def greedy(problem: Problem) -> Floats:
    """Try the links in order of priority, and keep each one that raises the sum rate."""
    return _greedy(problem.links(), _by_priority(problem))


def flashlinq(problem: Problem) -> Floats:
    """Turn a link on if its own SIR reaches 9 dB, and it alone pushes no active link below that."""
    return _flashlinq(_without_gap(problem), _by_priority(problem))


def itlinq(problem: Problem) -> Floats:
    """Turn a link on if no INR between it and a link that is on exceeds M · SNR^η."""
    return _itlinq(_without_gap(problem), _by_priority(problem))


def itlinq_plus(problem: Problem) -> Floats:
    """Turn a link on if no INR between it and a link that is on exceeds SNR^η · (least INR)^γ."""
    return _itlinq_plus(_without_gap(problem), _by_priority(problem))


def strongest(problem: Problem) -> Floats:
    """Turn on as many links as FPLinQ does in this network, in order of priority."""
    powers = np.zeros(len(problem.snr))
    powers[_by_priority(problem)[: np.count_nonzero(fplinq(problem))]] = 1
    return powers


def random(problem: Problem, rng: np.random.Generator) -> Floats:
    """Turn each link on with a chance of one half."""
    return (rng.random(len(problem.snr)) < 0.5).astype(np.float64)


def all_on(problem: Problem) -> Floats:
    """Turn every link on."""
    return np.ones(len(problem.snr))


def _by_priority(problem: Problem) -> Ints:
    """The links by falling weighted rate alone. With equal weights, that is by falling SNR."""
    alone = problem.weights * np.log1p(problem.snr.diagonal() / from_db(problem.gap_db))
    return np.argsort(-alone, kind="stable")


def _without_gap(problem: Problem) -> Links:
    return replace(problem, gap_db=0.0).links()


@kernel
def _fractional_programming(links: Links) -> Floats:
    powers = np.ones(len(links.signal))
    for _ in range(_ROUNDS):
        _update_powers(links, powers, noise_at(links, powers))
    return powers


@kernel
def _wmmse(links: Links) -> Floats:
    powers, last = np.ones(len(links.signal)), -math.inf
    for _ in range(_ROUNDS):
        noise = noise_at(links, powers)
        total = sum_rate(links, powers, noise)
        if total - last <= _WMMSE_LEAST_GAIN:
            break
        last = total
        _update_powers(links, powers, noise)
    return powers


@kernel
def _update_powers(links: Links, powers: Floats, noise: Floats) -> None:
    """One round of FPLinQ or of WMMSE. With one antenna, their closed forms are the same."""
    signal, heard, weights = links.signal, links.heard, links.weights
    numerator, denominator = np.zeros(len(powers)), np.zeros(len(powers))
    for rx in range(len(powers)):
        sinr = powers[rx] * signal[rx] / noise[rx]
        # This is y² in fractional programming, and the weight times u² · w in WMMSE.
        y_squared = weights[rx] * sinr / (noise[rx] + powers[rx] * signal[rx])
        if y_squared > 0:
            numerator[rx] = math.sqrt(y_squared * weights[rx] * (1 + sinr) * signal[rx])
            denominator[rx] += y_squared * signal[rx]
            for tx in range(len(powers)):
                denominator[tx] += y_squared * heard[rx, tx]
    for tx in range(len(powers)):
        powers[tx] = min(1.0, numerator[tx] / denominator[tx]) ** 2 if numerator[tx] > 0 else 0.0


@kernel
def _greedy(links: Links, order: Ints) -> Floats:
    powers, noise, total = np.zeros(len(order)), np.ones(len(order)), 0.0
    for link in order:
        louder = noise.copy()
        for rx in range(len(order)):
            louder[rx] += links.caused[link, rx]
        powers[link] = 1
        with_link = sum_rate(links, powers, louder)
        if with_link > total:
            noise, total = louder, with_link
        else:
            powers[link] = 0
    return powers


@kernel
def _flashlinq(links: Links, order: Ints) -> Floats:
    snr, inr, powers = links.signal, links.caused, np.zeros(len(order))
    for link in order:
        interference, yields = 0.0, False
        for other in range(len(order)):
            if powers[other]:
                interference += inr[other, link]
                yields |= snr[other] < _FLASHLINQ_SIR * inr[link, other]
        powers[link] = not yields and snr[link] >= _FLASHLINQ_SIR * interference
    return powers


@kernel
def _itlinq(links: Links, order: Ints) -> Floats:
    snr, inr, powers = links.signal, links.caused, np.zeros(len(order))
    for link in order:
        loudest = 0.0
        for other in range(len(order)):
            if powers[other]:
                loudest = max(loudest, inr[other, link], inr[link, other])
        powers[link] = loudest <= _ITLINQ_M * snr[link] ** _ITLINQ_ETA
    return powers


@kernel
def _itlinq_plus(links: Links, order: Ints) -> Floats:
    snr, inr, powers = links.signal, links.caused, np.zeros(len(order))
    # The least INR that each link causes to the other links that are on, and hears from them.
    least_caused, least_heard = np.ones(len(order)), np.ones(len(order))
    least_caused[:] = least_heard[:] = math.inf
    for link in order:
        limit, fits = snr[link] ** _ITLINQ_PLUS_ETA, True
        for other in range(len(order)):
            if powers[other] and fits:
                fits &= inr[other, link] <= limit * _allowance(least_caused[other])
                fits &= inr[link, other] <= limit * _allowance(least_heard[other])
        powers[link] = fits
        for other in range(len(order)):
            if fits and other != link:
                least_caused[other] = min(least_caused[other], inr[other, link])
                least_heard[other] = min(least_heard[other], inr[link, other])
    return powers


@kernel
def _allowance(least_inr: float) -> float:
    """The factor (least INR)^γ of ITLinQ+. It is 1 for a link that is on alone."""
    return 1.0 if least_inr == math.inf else float(least_inr**_ITLINQ_PLUS_GAMMA)
