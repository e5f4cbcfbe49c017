"""Ways for the tests to run the real algorithms."""

import numpy as np

from tasks.random_access.algorithm import Options
from tasks.random_access.channel import open_channel
from tasks.random_access.radio import Radio
from tasks.random_access.registry import ALGORITHMS
from tasks.random_access.task import RandomAccess, RandomAccessParameters


def channel_with(arrival, slots, radio=None, levels=2):
    return open_channel(radio or Radio(), levels, slots, np.array(arrival), unit_mw=np.ones(1))


def run_on(algorithm, arrival, slots, window=None):
    """The channel after a run on the given arrival times."""
    channel = channel_with(arrival, slots)
    ALGORITHMS[algorithm].run(channel, Options(window, 0.3, np.random.default_rng(0)))
    return channel


def one_run(algorithm, trial=0, **settings):
    return RandomAccess().rebuild(RandomAccessParameters(algorithm=(algorithm,), **settings), trial)


def measures(algorithm, trials=1, **settings):
    """Each variable, with one entry a trial."""
    outputs = RandomAccess().run(
        RandomAccessParameters(algorithm=(algorithm,), **settings), range(trials)
    )
    return {name: values[0] for name, values in outputs.items()}


def symbols(feedback):
    """The feedback of slots 1 onwards, as the thesis writes it."""
    return "".join("01ce"[code] for code in feedback[1:])
