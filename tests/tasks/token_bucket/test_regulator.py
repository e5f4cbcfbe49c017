import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given

from tasks.core.errors import InputError
from tasks.token_bucket import Regulator
from tests.tasks.token_bucket import naive
from tests.tasks.token_bucket.strategies import regulators, seeded


@seeded
@given(regulators(4, 4))
def test_flows_count_every_content_of_every_conforming_vector_of_lengths(regulator):
    vectors = naive.length_vectors(regulator.increments, regulator.depths)
    assert regulator.flows == sum(2 ** sum(lengths) for lengths, _ in vectors)


@seeded
@given(regulators(3, 3))
def test_just_the_conforming_lengths_conform(regulator):
    expected = {
        lengths for lengths, _ in naive.length_vectors(regulator.increments, regulator.depths)
    }
    tried = product(range(-1, 8), repeat=regulator.slots)
    assert set(filter(regulator.conforms, tried)) == expected
    assert not regulator.conforms([0] * (regulator.slots + 1))


@seeded
@given(regulators(4, 4))
def test_the_length_distributions_reach_the_information_utility(regulator):
    def entropy(slot, tokens):
        """The flow entropy equation, which holds for any distributions."""
        if slot == regulator.slots:
            return 0
        return sum(
            p
            * (
                length
                - math.log2(p)
                + entropy(slot + 1, regulator.tokens_after(slot, tokens, length))
            )
            for length, p in enumerate(regulator.length_distribution(slot, tokens))
        )

    assert entropy(0, 0) == pytest.approx(regulator.bits)


def test_numpy_integers_do_not_overflow():
    from_arrays = Regulator(np.full(40, 3), np.full(39, 6))
    assert from_arrays.flows == Regulator.standard(40, 3, 6).flows > 2**200


@seeded
@given(regulators(5, 12))
def test_text_is_read_back(regulator):
    assert Regulator.parse(str(regulator)) == regulator


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("6 3 3 0", "is not one regulator"),
        ("2 0 / 2 | 1 1 / 2", "is not one regulator"),
        ("6 3.5 / 6", "is not one regulator"),
        ("6 3 / 6 6", "2 increments and 2 depths"),
        ("/", "0 increments"),
        ("6 -3 / 6", "at least 0"),
    ],
)
def test_bad_text_is_refused(text, problem):
    with pytest.raises(InputError, match=problem):
        Regulator.parse(text)


def test_fractions_of_tokens_are_refused():
    with pytest.raises(InputError, match="whole numbers"):
        Regulator((1.5,), ())


@pytest.mark.parametrize(("slot", "tokens"), [(0, 1), (1, 4), (1, -1), (4, 0), (-1, 0)])
def test_a_state_that_cannot_occur_is_refused(slot, tokens):
    with pytest.raises(InputError, match="no flow starts"):
        Regulator.standard(4, 3, 6).length_distribution(slot, tokens)
