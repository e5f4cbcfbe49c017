from functools import cache

import pytest

from tasks.token_bucket import Regulator, search
from tasks.token_bucket.allowance import Allowance, Prices
from tasks.token_bucket.local_search import local_optimum
from tasks.token_bucket.search import Outcome, Search
from tests.tasks.token_bucket import naive

SMALL = [
    *(
        (slots, rate, depth)
        for slots in (1, 2, 3)
        for rate in (1, 2, 3)
        for depth in range(rate, 11)
    ),
    *((4, rate, depth) for rate in (1, 2) for depth in range(rate, 7)),
    (4, 3, 7),
    (5, 1, 3),
    (5, 2, 3),
    (6, 1, 2),
    (7, 1, 1),
]


@cache
def brute_force(triple):
    return [Regulator(*optimum) for optimum in naive.optima(*triple)]


def outcome(allowance, envelopes, parts=1, most_prefixes=10**6):
    whole = Search(allowance, envelopes, parts)
    return Outcome.of_parts([whole.run(part, most_prefixes) for part in range(parts)])


@pytest.fixture
def poor_start(monkeypatch):
    """Local search often finds the optimum, which would hide a search that loses it."""

    def one_token_a_slot_kept(allowance):
        return Regulator.standard(allowance.slots, allowance.rate, 1), Prices(0.3, 0.05)

    monkeypatch.setattr(search, "local_optimum", one_token_a_slot_kept)


@pytest.mark.parametrize("triple", SMALL, ids=str)
def test_all_the_optima_of_brute_force_are_found(triple):
    best = brute_force(triple)
    assert outcome(Allowance.of(*triple), 16) == (best, best[0].bits, True)


@pytest.mark.usefixtures("poor_start")
@pytest.mark.parametrize(("envelopes", "parts"), [(1, 1), (400, 3)])
def test_the_optima_are_found_from_a_poor_start_at_any_prices(envelopes, parts):
    for triple in SMALL:
        assert outcome(Allowance.of(*triple), envelopes, parts).best == brute_force(triple)


@pytest.mark.usefixtures("poor_start")
def test_parts_find_different_things_whatever_their_order_and_together_the_optima():
    allowance = Allowance(5, 3, 9)
    forward, backward = Search(allowance, 16, 4), Search(allowance, 16, 4)
    parts = [forward.run(part, 10**6) for part in range(4)]
    assert parts[::-1] == [backward.run(part, 10**6) for part in reversed(range(4))]
    assert len({part.bound_bits for part in parts}) > 1
    assert Outcome.of_parts(parts).best == [Regulator.parse("8 3 3 1 0 / 8 10 10 8")]


@pytest.mark.usefixtures("poor_start")
@pytest.mark.parametrize("triple", [(4, 3, 7), (5, 2, 3), (6, 1, 2)], ids=str)
def test_a_search_cut_short_is_not_proven_and_still_bounds_the_optimum(triple):
    best, bound_bits, proven = outcome(Allowance(*triple), 16, most_prefixes=1)
    assert not proven
    assert best[0].bits < brute_force(triple)[0].bits <= bound_bits


def test_one_unfinished_part_leaves_the_whole_unproven():
    good, poor = Regulator.parse("2 0 / 2"), Regulator.parse("1 1 / 1")
    parts = [Outcome([good], good.bits, True), Outcome([poor], 9.0, False)]
    assert Outcome.of_parts(parts) == ([good], 9.0, False)


def test_ties_are_decided_past_the_precision_of_a_float():
    deeper, shallower = (Regulator((1,) * 60, (*range(1, 59), last)) for last in (59, 58))
    assert deeper.bits == shallower.bits
    parts = [Outcome([each], each.bits, True) for each in (shallower, deeper)]
    assert Outcome.of_parts(parts).best == [deeper]


@pytest.mark.parametrize("triple", [(1, 2, 2), (9, 4, 4), (30, 2, 9), (6, 3, 18)], ids=str)
def test_local_search_gives_a_comparable_regulator_no_worse_than_the_standard(triple):
    found, prices = local_optimum(Allowance(*triple))
    assert naive.is_comparable(found.increments, found.depths, *triple)
    assert found.flows >= Regulator.standard(*triple).flows
    assert prices.depth >= 0
