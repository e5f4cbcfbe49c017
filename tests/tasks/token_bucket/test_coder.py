import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.core.errors import InputError
from tasks.token_bucket import Regulator, decode, encode, frame_bits
from tests.tasks.token_bucket.strategies import regulators, seeded

SMALL = Regulator.parse("2 1 0 / 2 1")


@seeded
@given(regulators(30, 12), st.randoms(use_true_random=True))
def test_a_message_comes_back_from_packets_that_conform(regulator, random):
    message = "".join(random.choices("01", k=frame_bits(regulator)))
    packets = encode(regulator, message)

    tokens = 0
    slots = zip(packets, regulator.increments, (*regulator.depths, 0), strict=True)
    for packet, increment, depth in slots:
        assert len(packet) <= tokens + increment
        tokens = min(tokens + increment - len(packet), depth)
    assert decode(regulator, packets) == message


@seeded
@given(regulators(6, 6))
def test_a_frame_carries_all_but_under_one_bit_of_the_entropy(regulator):
    assert frame_bits(regulator) == math.floor(regulator.bits)


@pytest.mark.parametrize("digit", "01")
def test_the_first_and_last_messages_of_a_long_frame_come_back(digit):
    regulator = Regulator.standard(128, 3, 9)
    message = digit * frame_bits(regulator)
    assert decode(regulator, encode(regulator, message)) == message


def test_each_message_has_a_frame_of_its_own():
    messages = ["".join(digits) for digits in product("01", repeat=frame_bits(SMALL))]
    frames = {tuple(encode(SMALL, message)) for message in messages}
    assert len(frames) == len(messages) > SMALL.flows / 2


@pytest.mark.parametrize(
    ("message", "problem"), [("01", "has 2 bits"), ("0b1010", "only the char")]
)
def test_a_bad_message_is_refused(message, problem):
    with pytest.raises(InputError, match=problem):
        encode(SMALL, message)


@pytest.mark.parametrize(
    ("packets", "problem"),
    [
        (["000", "", ""], "do not conform"),
        (["0", ""], "do not conform"),
        (["+1", "", ""], "only the char"),
        (["11", "1", ""], "no message"),
    ],
)
def test_bad_packets_are_refused(packets, problem):
    with pytest.raises(InputError, match=problem):
        decode(SMALL, packets)
