from dataclasses import replace

import numpy as np
import pytest

from tasks.core.errors import InputError
from tasks.core.units import to_db
from tests.tasks.site.sites import ABC, RADIO, left_out, said, served, site

LOUDER = replace(RADIO, power_dbm=10)


def snr_db(found, tx=0, rx=1):
    return pytest.approx(float(to_db(found.network.snr[tx, rx])))


def grid(side, step_m):
    return "x,y\n" + "".join(f"{step_m * x},{step_m * y}\n" for x, y in np.ndindex(side, side))


@pytest.mark.parametrize(
    ("gains", "settings", "expected_db"),
    [
        ("tx,rx,gain_db\na,b,-60", {}, 50),
        ("tx,rx,loss_db\na,b,60", {}, 50),
        ("tx,rx,rssi_dbm\na,b,-60", {}, 40),
        ("tx,rx,rssi_dbm\na,b,-60", {"measured_at_dbm": 4}, 46),
    ],
)
def test_transmit_power_scales_gains_and_rssi_of_known_power(gains, settings, expected_db):
    assert snr_db(site(LOUDER, gains=gains, **settings)) == expected_db


def test_an_unheard_pair_is_silent_or_modelled_or_as_set():
    gains = "tx,rx,rssi\na,b,-60\nb,c,-60"
    assert site(gains=gains).network.snr[0, 2] == 0
    assert "2 of 6 ordered pairs have no measurement" in said(site(gains=gains))
    with_positions = site(nodes=ABC, gains=gains)
    assert snr_db(with_positions) == 40
    assert snr_db(with_positions, 0, 2) == 60 - 30 * np.log10(20)
    assert snr_db(site(nodes=ABC, gains=gains, unheard_dbm=-97), 0, 2) == 3


def test_an_unmeasured_direction_interferes_as_its_reverse_and_is_no_link():
    gains = "tx,rx,rssi\na,b,-60"
    found = site(gains=gains, links="tx,rx\na,b", both_ways=True)
    assert (snr_db(found, 1, 0), served(found)) == (40, ["a b"])
    assert left_out(found) == [("b -> a", "never heard", "links, line 2")]
    assert "1 of 2 ordered pairs is measured only in reverse" in said(found)
    assert served(site(gains=gains, reciprocal=True)) == ["a b", "b a"]


def test_with_positions_the_law_says_whether_an_unmeasured_direction_is_a_link():
    gains = "tx,rx,rssi\na,b,-60"
    assert served(site(nodes="id,x,y\na,0,0\nb,10,0", gains=gains)) == ["a b", "b a"]
    assert served(site(nodes="id,x,y\na,0,0\nb,900,0", gains=gains)) == ["a b"]


def test_the_level_of_unheard_pairs_serves_no_listed_link():
    found = site(gains="tx,rx,rssi\na,b,-60\nc,b,-60", links="a,b\na,c", unheard_dbm=-70)
    assert (snr_db(found, 0, 2), served(found)) == (30, ["a b"])


def test_a_nodes_own_power_and_antenna_count():
    found = site(LOUDER, nodes="id,x,y,tx power (dBm),antenna gain\na,0,0,-5,3\nb,10,0,,2")
    assert (snr_db(found), snr_db(found, 1, 0)) == (30 - 5 + 3 + 2, 30 + 10 + 3 + 2)


@pytest.mark.parametrize(
    ("gains", "expected_db"),
    [
        ("tx,rx,loss_db\na,b,60", (35, 50)),
        ("tx,rx,rssi\na,b,-60", (40, 55)),
        ("tx,rx,rssi,txpower\na,b,-60,5", (30, 45)),
    ],
)
def test_measurements_follow_the_power_of_each_node(gains, expected_db):
    found = site(LOUDER, nodes="id,power_dbm,antenna_dbi\na,-5,6\nb,,", gains=gains)
    assert (snr_db(found), snr_db(found, 1, 0)) == expected_db


def test_a_measured_snr_holds_whatever_the_noise():
    found = site(LOUDER, nodes="id,noise\na,-80\nb,-90", gains="tx,rx,SNR (dB)\na,b,12\nc,a,0")
    assert (snr_db(found), snr_db(found, 1, 0), snr_db(found, 2, 0)) == (12, 2, 0)
    assert snr_db(site(LOUDER, gains="tx,rx,snr\na,b,12", measured_at_dbm=4)) == 18


def test_a_nodes_noise_affects_what_it_receives():
    found = site(nodes="id,x,y,noise_dbm\na,0,0,\nb,10,0,-90")
    assert (snr_db(found), snr_db(found, 1, 0)) == (20, 30)


def test_what_cannot_be_scheduled_is_listed_and_the_rest_is_kept():
    nodes = ABC + "far,500,0\nlost,,\n"
    found = site(nodes=nodes, links="tx,rx,demand\na,b,2\na,far,1\nlost,a,1")
    assert (found.network.tx.tolist(), found.network.rx.tolist()) == ([0, 0], [1, 1])
    assert left_out(found) == [
        ("lost", "no position", "nodes, line 6"),
        ("a -> far", "too weak even alone", "links, line 3"),
        ("lost -> a", "a node is left out", "links, line 4"),
    ]
    assert ("far", "no link in range", "nodes, line 5") in left_out(site(nodes=nodes))


def test_a_node_without_a_position_is_scheduled_from_its_measurements():
    found = site(nodes=ABC + "d,,\n", gains="tx,rx,rssi\nd,a,-70")
    assert (snr_db(found, 3, 0), left_out(found)) == (30, [])


def test_nodes_at_one_spot_are_named_and_linked():
    found = site(nodes="id,x,y\na,5,5\nb,5,5")
    assert "taken to be 1 cm apart: a and b" in said(found)
    assert snr_db(found) == 120


def test_a_radio_that_reaches_everything_or_nothing_is_pointed_out():
    assert "every node hears every other" in said(site(nodes=grid(5, 2)))
    assert "hears every other" not in said(site(nodes=grid(5, 30)))
    assert "strongest pair has an SNR of 0.0 dB" in said(site(nodes=grid(2, 100)))


def test_too_many_links_are_refused_with_a_power_that_would_do():
    with pytest.raises(InputError, match=r"50,400 links are in range.*: 45 dB less power"):
        site(nodes=grid(15, 1))
    assert 4 < site(replace(RADIO, power_dbm=-45), nodes=grid(15, 1)).network.links / 225 < 8


def test_too_much_demand_is_refused():
    with pytest.raises(InputError, match="add up to 41,000 slots"):
        site(nodes=ABC, links="tx,rx,demand\n" + "a,b,1000\n" * 41)


def test_a_broadcast_ignores_demand_and_says_so():
    found = site(broadcast=True, nodes=ABC, links="tx,rx,demand\na,b,3")
    assert found.network.links == 1
    assert "Demands are not used" in said(found)
