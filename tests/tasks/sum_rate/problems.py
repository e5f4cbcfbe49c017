"""Seeded problems: the published ones, and awkward ones."""

import numpy as np

from tasks.sum_rate.parameters import D2dParameters
from tasks.sum_rate.problem import Problem


def d2d(trials, **keys):
    point = D2dParameters(**keys)
    return [point.problem(trial) for trial in range(trials)]


def awkward(seed, links, span_db=200):
    """Gains over a wide span, with some zeros among the gains and the weights."""
    rng = np.random.default_rng(seed)
    lowest_db = rng.choice([-span_db, -span_db / 2, 0], p=[0.2, 0.5, 0.3])
    snr = 10 ** (rng.uniform(lowest_db, lowest_db + span_db, (links, links)) / 10)
    if seed % 2:  # Without this, few links could be on together.
        np.fill_diagonal(snr, 10 ** ((lowest_db + span_db * rng.uniform(0.8, 1, links)) / 10))
    snr[rng.random(snr.shape) < rng.choice([0, 0.2, 0.7])] = 0
    weights = rng.random(links) * (rng.random(links) > 0.15) if seed % 3 else np.ones(links)
    return Problem(snr, weights, rng.choice([0.0, 6.0]))


def mixed(links, span_db=200, count=12):
    """`count` awkward problems, and as many crowded layouts with fading and random weights."""
    crowded = d2d(count, links=links, side_m=200, weights="random", fading=True)
    return [*(awkward(seed, links, span_db) for seed in range(count)), *crowded]
