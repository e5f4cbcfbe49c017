"""If a figure here changes, stored results are out of date: raise the task's version."""

import pytest

from tasks.token_bucket.task import TokenBucket
from tests.tasks.token_bucket.runs import solved

# Table 8.1 of the thesis, with the tie that it misses in (4,3,7).
TABLE = {
    (4, 3, 6): (20.0355, 20.9172, "6 3 3 0 / 6 6 6"),
    (4, 3, 7): (20.0775, 21.1584, "6 4 2 0 / 6 8 7 | 7 3 2 0 / 7 8 6"),
    (4, 3, 8): (20.0960, 21.3238, "7 3 2 0 / 7 9 8 | 8 3 1 0 / 8 9 7"),
    (4, 3, 9): (20.1013, 21.4401, "8 3 1 0 / 8 10 9 | 9 2 1 0 / 9 10 8"),
    (4, 3, 10): (20.1013, 21.5068, "9 3 0 0 / 9 12 9"),
    (4, 3, 11): (20.1013, 21.5440, "10 2 0 0 / 10 12 11 | 11 1 0 0 / 11 12 10"),
    (4, 3, 12): (20.1013, 21.5546, "12 0 0 0 / 12 12 12"),
    (4, 3, 13): (20.1013, 21.5546, "12 0 0 0 / 12 12 12"),
    (4, 4, 8): (25.0756, 26.0365, "8 4 4 0 / 8 8 8"),
    (4, 4, 9): (25.1122, 26.2417, "8 5 3 0 / 8 10 9 | 9 4 3 0 / 9 10 8"),
    (4, 4, 10): (25.1323, 26.3944, "9 5 2 0 / 9 12 9"),
    (4, 4, 12): (25.1438, 26.5923, "11 4 1 0 / 11 14 11"),
    (4, 4, 16): (25.1438, 26.7004, "16 0 0 0 / 16 16 16"),
    (4, 5, 10): (29.9080, 30.9229, "10 5 5 0 / 10 10 10"),
    (4, 5, 12): (29.9608, 31.2420, "11 6 3 0 / 11 14 11"),
    (4, 6, 12): (34.6034, 35.6587, "11 7 6 0 / 11 13 12 | 12 7 5 0 / 12 13 11"),
    (5, 3, 6): (25.6801, 26.5744, "6 3 3 3 0 / 6 6 6 6"),
    (5, 3, 9): (25.8811, 27.3321, "8 3 3 1 0 / 8 10 10 8"),
    (5, 3, 12): (25.8946, 27.5902, "11 2 2 0 0 / 11 13 13 11"),
    (5, 3, 15): (25.8946, 27.6353, "15 0 0 0 0 / 15 15 15 15"),
    (6, 2, 4): (23.0019, 23.7742, "4 2 2 2 2 0 / 4 4 4 4 4"),
    (6, 3, 6): (31.3337, 32.2310, "6 3 3 3 3 0 / 6 6 6 6 6"),
}
LONGER = {
    (8, 3, 9): (
        44.9529,
        "7 3 4 3 3 3 1 0 / 7 9 10 10 10 10 7 | 7 4 3 3 3 3 1 0 / 7 10 10 10 10 9 7",
    ),
    (10, 3, 9): (
        56.6935,
        "7 3 3 4 3 3 3 3 1 0 / 7 9 9 10 10 10 10 9 7 | 7 3 4 3 3 3 3 3 1 0 / 7 9 10 10 10 10 9 9 7",
    ),
    (12, 3, 6): (66.1695, "6 3 3 3 3 3 3 3 3 3 3 0 / 6 6 6 6 6 6 6 6 6 6 6"),
}


def test_the_version_that_these_figures_belong_to():
    assert TokenBucket.version == 1


@pytest.mark.parametrize("triple", TABLE, ids=str)
def test_the_table_of_the_thesis(triple):
    found = solved(*triple)
    bits = (round(found[name], 4) for name in ("stbr_bits", "gtbr_bits"))
    assert (*bits, found["optima"]) == TABLE[triple]
    assert found["proven"]


@pytest.mark.parametrize("triple", LONGER, ids=str)
def test_longer_regulators_are_proven_optimal(triple):
    found = solved(*triple)
    assert (round(found["gtbr_bits"], 4), found["optima"]) == LONGER[triple]
    assert found["proven"]


def test_a_regulator_past_exact_reach_and_its_bound():
    found = solved(40, 1, 5, require_proof=False)
    assert (found["gtbr_bits"], found["bound_bits"]) == pytest.approx(
        (110.168062, 110.359989), abs=1e-6
    )
    assert (found["proven"], found["status"]) == (0, "not proven")
