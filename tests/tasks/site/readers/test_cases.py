"""Small files, each of a kind that is easy to misread, with their right results."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from pipeline.config.suite import resolve
from tasks.site.audit import audit
from tasks.site.restarts import restarts
from tests.tasks.site import sites
from tests.tasks.site.sites import RADIO, left_out, levels, offered, positions, said, served

CASES = Path(__file__).parent / "cases"


def files(given):
    named = given.keys() & {"nodes", "links", "gains", "schedule", "flows"}
    return given | {key: (CASES / given[key]).read_bytes() for key in named}


def site(**given):
    return sites.site(replace(RADIO, threshold_db=5), **files(given))


def stop(**given):
    return sites.stop(**files(given))


def slots(found):
    return next(restarts(found, "gp", range(1))).length


def apart_m(found):
    return math.dist(*found.survey.positions_m)


def present(**given):
    found = site(**given)
    return audit(found, found.present)


SIX = {"nodes": "six-nodes.csv", "links": "six-links.csv"}


def test_an_extra_column_of_a_schedule_is_not_its_receiver():
    [failure] = present(**SIX, schedule="schedule-entry.csv").failures
    assert (failure.tx, failure.rx, round(failure.sinr_db, 3)) == ("1", "2", -0.116)


def test_links_on_different_channels_do_not_interfere():
    verdict = present(**SIX, schedule="schedule-channel.csv")
    assert (verdict.failures, verdict.unserved) == ([], [])


def test_a_saved_schedule_with_whole_sinrs_reads_back():
    verdict = present(gains="pair-gains.csv", schedule="own-schedule.csv")
    assert (verdict.length, verdict.failures) == (2, [])


def test_the_level_of_unheard_pairs_makes_no_links():
    assert served(site(gains="three-pairs.csv", unheard_dbm=-92)) == ["a b", "c d", "e f"]


def test_an_unmeasured_direction_interferes():
    assert slots(site(gains="each-pair-once.csv", links="each-pair-once-links.csv")) == 2


@pytest.mark.parametrize(
    ("given", "ids", "links"),
    [
        ({"nodes": "two-lists.json"}, "s1 s2 gw", 6),
        ({"gains": "matlab-corner.csv", "measure": "loss_db"}, "11 12 15", 4),
        ({"nodes": "sparse-mac.json"}, "n1 n2 n3 n4", 10),
        ({"nodes": "same-names.geojson"}, "n1 n2 n3", 6),
        ({"gains": "minus-inf.csv", "measure": "loss_db"}, "1 2 3", 4),
        ({"nodes": "line4.csv", "links": "adjacency.txt"}, "1 2 3 4", 3),
    ],
    ids=lambda value: "+".join(value.values()) if isinstance(value, dict) else "",
)
def test_nodes_and_links(given, ids, links):
    found = site(**given)
    assert (found.survey.ids, found.network.links) == (ids.split(), links)


def test_counters_named_tx_and_rx_stop_the_run():
    message = stop(gains="counters.csv")
    assert "src; tx could each be tx, and dst; rx could each be rx" in message
    assert served(site(gains="counters.csv", **offered(message)[0])) == ["1 2", "2 1", "2 3", "3 2"]


def test_a_loss_in_percent_is_no_loss_in_decibels():
    found = sites.survey(**files({"gains": "loss-percent.csv"}))
    assert found.levels is None
    assert found.measurements.delivery.tolist() == [0.95, 0.9, 1, 0]


def test_ids_and_noise_are_not_positions():
    given = {"nodes": "noise.csv", "gains": "noise-gains.csv"}
    found = site(**given, **offered(stop(**given))[0])
    assert (found.survey.ids, served(found)) == (["1", "2", "5"], ["1 2", "2 5"])


def test_levels_at_several_powers_are_one_gain():
    found = site(gains="powers.csv")
    assert levels(found.survey) == {("a", "b"): -86, ("b", "a"): -86}
    assert (found.survey.levels.received, found.network.links) == (False, 2)


def test_a_link_that_never_delivered_is_left_out():
    found = site(gains="pdr-zero.csv")
    assert served(found) == ["a b", "b a"]
    assert ("a -> c", "never delivered", "") in left_out(found)


@pytest.mark.parametrize("units", [None, "m"])
def test_mercator_metres_are_not_true_metres(units):
    found = site(nodes="mercator.geojson", units=units)
    assert (apart_m(found), found.network.links) == (pytest.approx(50, abs=0.2), 2)


def test_a_mast_stands_on_the_ground():
    found = site(nodes="ground-and-mast.csv")
    assert (positions(found.survey), served(found)) == ({"a": [0, 0, 103], "b": [30, 0, 183]}, [])


def test_an_undirected_link_goes_both_ways_and_a_tunnel_is_not_on_air():
    found = site(nodes="undirected.json", links="undirected.json")
    assert served(found) == ["a b", "b a"]
    assert left_out(found) == [("b -> c", "not radio", "links, links, item 2")]


def test_a_line_in_two_parts_is_one_link_and_so_is_one_in_none():
    found = site(nodes="two-part-line.geojson", links="two-part-line.geojson")
    assert (served(found), left_out(found)) == (["a b", "a b", "b a"], [])


def test_a_third_column_of_whole_numbers_is_a_guessed_demand():
    given = {"nodes": "line4.csv", "links": "distance-edges.txt"}
    found = site(**given)
    assert slots(found) == 90
    assert "a guess. Give site.link_columns=tx:1/rx:2/demand:3 to confirm it" in said(found)
    assert slots(site(**given, link_columns="tx:1/rx:2")) == 3
    assert slots(site(**given, link_columns="demand:none")) == 3


def test_four_columns_of_nodes_are_a_guess():
    found = site(nodes="cooja-positions.dat")
    assert positions(found.survey)["2"] == [600, 70, 20]
    assert offered(said(found)) == [{"node_columns": "id:1/x:2/y:3/z:4"}]
    found = site(nodes="cooja-positions.dat", node_columns="id:1/x:3/y:4")
    assert (found.network.links, "guess" in said(found)) == (6, False)


def test_x_may_be_the_latitude():
    given = dict.fromkeys(("nodes", "links"), "x-is-latitude.json")
    found = site(**given, **offered(stop(**given))[1])
    assert (round(apart_m(found), 1), served(found)) == (55.8, ["a b"])
    assert round(10 * math.log10(found.network.snr[0, 1]), 1) == 7.6


def test_tossim_gives_gains_and_noise():
    found = site(gains="tossim.txt")
    assert found.survey.noise_dbm.tolist() == [-105, -104, -96]
    assert served(found) == ["0 1", "1 0", "2 1"]


def test_bare_triples_need_their_measure():
    assert {"measure": "rssi_dbm"} in offered(stop(gains="bare-triples.txt"))
    assert site(gains="bare-triples.txt", measure="rssi_dbm").network.links == 4


def test_weights_are_not_demands():
    found = site(nodes="line4.csv", links="weighted-edges.txt")
    assert served(found) == ["1 2", "2 3"]
    assert "Not used: column 3." in said(found)


@pytest.mark.parametrize("name", ["nested.json", "wkt.csv", "points.kml"])
def test_positions_as_maps_write_them(name):
    found = site(nodes=name)
    assert (round(apart_m(found)), served(found)) == (31, ["a b", "b a"])


def test_the_vector_beside_a_matrix_gives_its_ids():
    found = site(gains="ids-beside.mat", links="ids-beside-links.csv")
    assert (found.survey.ids, served(found)) == (["1", "3", "4", "5"], ["3 4"])
    assert 10 * math.log10(found.network.snr[1, 2]) == pytest.approx(6)


def test_spaces_and_tabs_may_be_mixed():
    assert site(nodes="mixed-blanks.txt").survey.positions_m[:, 0].tolist() == [0, 30, 60, 90, 120]


def test_the_nodes_of_an_inner_graph_count():
    assert site(nodes="nested.graphml").survey.ids == ["a", "b", "g", "c", "d"]


def test_two_towns_are_not_laid_over_each_other():
    keys = offered(stop(nodes="two-sites.json"))
    ids = [site(nodes="two-sites.json", **key).survey.ids for key in keys]
    assert ids == [["n1", "n2"], ["s1", "s2"], ["n1", "n2", "s1", "s2"]]


def test_feet_are_converted_once_under_a_crs_in_feet():
    found = site(nodes="feet.csv", crs="EPSG:2263")
    assert (round(math.dist(*found.survey.positions_m[:2])), served(found)) == (183, [])


def test_kml_puts_points_on_the_ground_by_default():
    found = site(nodes="clamp.kml")
    a, b, c = found.survey.positions_m
    assert (round(math.dist(a, b)), round(math.dist(b, c)), found.network.links) == (33, 33, 6)
    assert "altitudes are not used" in said(found)


def test_a_deadline_may_have_a_thousands_mark():
    flows = site(nodes="line.csv", flows="thousands-flows.csv", decimal="point").survey.flows
    assert [flow.deadline_ms for flow in flows] == [1500, 400]


@pytest.mark.parametrize(
    ("power_dbm", "keep", "links", "notice"),
    [
        (0, None, 4, "at which it was measured, 14 dBm"),
        (-3, None, 2, "measured at 14 dBm, and are moved to the radio's -3 dBm"),
        (0, False, 2, "moved to the radio's 0 dBm"),
        (-3, True, 4, "at which it was measured, 14 dBm"),
    ],
)
def test_nodes_keep_the_measured_power_unless_another_is_given(power_dbm, keep, links, notice):
    radio = replace(RADIO, threshold_db=5, power_dbm=power_dbm)
    found = sites.site(radio, **files({"gains": "rssi-with-power.csv"}), keep_measured_power=keep)
    assert found.network.links == links
    assert notice in said(found)


@pytest.mark.parametrize(
    ("words", "keeps"),
    [([], None), (["radio.power_dbm=0"], False), (["radio.power_dbm=[0,3]"], False)],
)
def test_the_default_power_replaces_the_measured_one_if_the_user_types_it(words, keeps):
    sweep = resolve(["+sweep=site", f"site.gains={CASES / 'rssi-with-power.csv'}", *words]).sweep
    assert sweep.fixed["site.keep_measured_power"] is keeps


def test_the_charge_of_a_battery_is_no_transmit_power():
    found = site(nodes="battery-power.csv")
    assert (found.network.links, offered(said(found))) == (6, [])
    assert "'power' is not used, since a guess must not change the radio" in said(found)


def test_one_lost_packet_is_not_every_packet():
    assert served(site(nodes="line.csv", links="one-packet-lost.csv")) == ["a b", "b c", "c d"]


@pytest.mark.parametrize(
    ("given", "nodes", "links", "notice"),
    [
        ({"gains": "rssi-snr.csv"}, 3, 4, "'rssi' is used, and not snr"),
        ({"nodes": "alt-elev.csv"}, 2, 2, "z and elevation differ, and z is taken"),
        ({"nodes": "watts.csv"}, 2, 2, "'Power (W)' is not used"),
        ({"nodes": "sampling-frequency.csv"}, 4, 10, "'frequency' is not used"),
        ({"nodes": "line.csv", "links": "links-channels.csv"}, 4, 2, "2 channels (11; 15)"),
        ({"gains": "v4.mat"}, 3, 6, "a 3 by 3 matrix of rssi_dbm"),
    ],
    ids=lambda value: "+".join(value.values()) if isinstance(value, dict) else "",
)
def test_an_ordinary_file_is_read_with_a_notice(given, nodes, links, notice):
    found = site(**given)
    assert (len(found.survey.ids), found.network.links) == (nodes, links)
    assert notice in said(found)


@pytest.mark.parametrize("crs", ["EPSG:25832+7837", "EPSG:25832+EPSG:7837"])
def test_a_crs_may_have_a_vertical_part(crs):
    assert round(apart_m(site(nodes="compound.csv", crs=crs))) == 100


def test_the_key_for_a_receivers_log_names_the_receiver():
    [key] = offered(stop(gains="receiver-log.csv"))
    assert "rx:mac" in key["gain_columns"]
    assert site(gains="receiver-log.csv", **key).survey.ids == ["n1", "n2", "n3"]


def test_lists_of_neighbours_may_be_read_in_either_direction():
    keys = offered(stop(gains="neighbours.json"))
    assert [levels(site(gains="neighbours.json", **key).survey) for key in keys] == [
        {("a", "b"): -60, ("b", "a"): -90},
        {("a", "b"): -90, ("b", "a"): -60},
    ]


def test_yaml_is_named_though_it_starts_with_comments():
    assert "it is YAML. Convert it to JSON" in stop(nodes="topo.yaml")
