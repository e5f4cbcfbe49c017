import numpy as np
import pytest

from tasks.random_access.channel import SILENCE, receive, send
from tasks.random_access.radio import Radio
from tests.tasks.random_access.runs import channel_with, symbols


def one_slot(levels, threshold_db=7.0):
    """The feedback, and who is delivered, when one packet is sent at each of `levels`."""
    channel = channel_with(np.zeros(len(levels)), 1, Radio(threshold_db=threshold_db), levels=3)
    air = SILENCE
    for packet, level in enumerate(levels):
        air = send(channel, air, packet, level)
    receive(channel, air, 1)
    return symbols(channel.feedback), np.flatnonzero(channel.departure == 2).tolist()


@pytest.mark.parametrize(
    ("levels", "outcome"),
    [
        ([], ("0", [])),
        ([0], ("1", [0])),
        ([1], ("1", [0])),
        ([1, 0], ("c", [0])),
        ([0, 1], ("c", [1])),
        ([0, 2, 1], ("c", [1])),
        ([0, 0], ("e", [])),
        ([1, 1], ("e", [])),
        ([1, 0, 0], ("e", [])),
        ([2, 1, 0, 0], ("e", [])),
    ],
)
def test_feedback_survives_rounding_at_every_threshold(levels, outcome):
    for threshold_db in np.linspace(0, 60, 601):
        assert one_slot(levels, threshold_db) == outcome, threshold_db


def test_feedback_comes_from_the_sinr_and_not_from_counting_levels():
    # The third level is heard over 2 + γ packets at the first: 7.01 at 7 dB, and 3 at 0 dB.
    assert one_slot([2] + [0] * 7) == ("c", [0])
    assert one_slot([2] + [0] * 8) == ("e", [])
    assert one_slot([2] + [0] * 4, threshold_db=0) == ("e", [])
