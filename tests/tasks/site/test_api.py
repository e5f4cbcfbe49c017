from collections import Counter

import numpy as np
import pytest

from pipeline import InputError, schedule_site
from tests.tasks.site.sites import RADIO, naive_sinr_db, path_loss_dbm

PLACES = np.random.default_rng(0).uniform(0, 200, (25, 2))
LINE = [[0, 0], [10, 0], [20, 0]]


def scheduled(positions_m=None, **settings):
    return schedule_site(positions_m, radio=RADIO, effort=2, **settings)


def rows(schedule):
    return list(
        zip(schedule.slot.tolist(), schedule.tx.tolist(), schedule.rx.tolist(), strict=True)
    )


@pytest.mark.parametrize("broadcast", [False, True])
@pytest.mark.parametrize("margin_db", [0, 3])
def test_every_link_in_range_is_served_once_and_passes_a_separate_check(broadcast, margin_db):
    schedule, received = (
        scheduled(PLACES, broadcast=broadcast, margin_db=margin_db),
        path_loss_dbm(PLACES),
    )
    in_range = [(t, r) for t, r in np.ndindex(25, 25) if t != r and received(t, r) >= -90]
    assert sorted((tx, rx) for _, tx, rx in rows(schedule)) == in_range
    assert schedule.sinr_db == pytest.approx(naive_sinr_db(rows(schedule), received))
    alone_db = np.array([received(tx, rx) + 100 for _, tx, rx in rows(schedule)])
    assert (schedule.sinr_db >= np.minimum(10 + margin_db, alone_db - 1e-9)).all()
    assert schedule.margin_db == pytest.approx(schedule.sinr_db.min() - 10)
    assert schedule.bound <= schedule.length == schedule.slot.max() + 1 == len(set(schedule.slot))


def test_asymmetric_gains_with_gaps_demand_and_noise():
    rng = np.random.default_rng(1)
    gain_db = np.where(rng.random((12, 12)) < 0.3, np.nan, rng.uniform(-105, -65, (12, 12)))
    np.fill_diagonal(gain_db, np.nan)
    links, noise_dbm = np.argwhere(gain_db > -80), rng.uniform(-100, -92, 12)
    demand = rng.integers(1, 4, len(links))
    schedule = scheduled(gain_db=gain_db, links=links, demand=demand, noise_dbm=noise_dbm)
    served = Counter((tx, rx) for _, tx, rx in rows(schedule))
    assert [served[tuple(link)] for link in links] == demand.tolist()
    received = np.nan_to_num(np.where(np.isnan(gain_db), gain_db.T, gain_db), nan=-np.inf)
    sinr_db = naive_sinr_db(rows(schedule), received.item, noise_dbm.item)
    assert schedule.sinr_db == pytest.approx(sinr_db)
    assert min(sinr_db) >= 10


def test_a_shorter_schedule_with_failures_is_never_kept():
    with pytest.raises(InputError, match="every schedule found has failures"):
        scheduled(PLACES, algorithm="als")
    schedule = scheduled(PLACES, algorithm=["als", "gp"])
    assert (schedule.algorithm, schedule.bound) == ("gp", None)


def test_more_restarts_keep_the_shortest():
    lengths = [scheduled(PLACES / 2, algorithm="cfls", trials=n).length for n in (1, 3, 10, 100)]
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[-1] < lengths[0]


def test_ids_left_out_nodes_and_the_present_schedule_come_back(caplog):
    present = [(0, 0, 1), (0, 2, 1)]
    schedule = scheduled([*LINE, [np.nan, 0]], ids="abcd", links=[(0, 1)], present=present)
    assert schedule.rows() == [(0, "a", "b", 30.0)]
    assert [item.name for item in schedule.left_out] == ["d"]
    assert "Left out 1 node (no position): d." in caplog.messages
    assert len(schedule.present.failures) == 2


def test_a_site_without_links_has_an_empty_schedule():
    schedule = scheduled([[0, 0], [900, 0]])
    assert (schedule.length, schedule.rows(), schedule.margin_db) == (0, [], None)


def test_the_callers_arrays_are_left_alone():
    gain_db = np.array([[0.0, -60], [-60, 0]])
    scheduled(gain_db=gain_db)
    assert gain_db.tolist() == [[0, -60], [-60, 0]]


@pytest.mark.parametrize(
    ("key", "arguments"),
    [
        ("positions_m", {"positions_m": None}),
        ("positions_m", {"positions_m": [1, 2, 3]}),
        ("positions_m", {"positions_m": np.zeros((5001, 2))}),
        ("gain_db", {"gain_db": -np.ones((2, 2))}),
        ("gain_db", {"gain_db": np.ones((3, 3))}),
        ("links", {"links": [("a", "b")]}),
        ("links", {"links": [(0, 3)]}),
        ("links", {"links": [(1, 1)]}),
        ("demand", {"demand": 2}),
        ("demand", {"links": [(0, 1)], "demand": [0.5]}),
        ("noise_dbm", {"noise_dbm": [90, 90, 90]}),
        ("ids", {"ids": "aab"}),
        ("present", {"present": [(0, 1)]}),
        ("algorithm", {"algorithm": "mass"}),
        ("algorithm", {"algorithm": "tgsa"}),
        ("trials", {"trials": 0}),
    ],
)
def test_a_bad_argument_is_named(key, arguments):
    with pytest.raises(InputError, match=f"^{key}: "):
        scheduled(**{"positions_m": LINE} | arguments)
