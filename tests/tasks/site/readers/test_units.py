"""A unit is applied once, values must be plausible in it, and a guess never changes the radio."""

import math

import numpy as np
import pytest

from tests.tasks.site.sites import ABC, levels, links, offered, positions, said, stop, survey

LONG_ISLAND = {"crs": "EPSG:2263"}  # In US survey feet.


@pytest.mark.parametrize(
    ("content", "given"),
    [
        ("x,y\n988000,212000\n988000,213000", LONG_ISLAND),
        ("x,y\n988000,212000\n988000,213000", LONG_ISLAND | {"units": "ft"}),
        ("x,y\n988000 ft,212000 ft\n988000 ft,213000 ft", LONG_ISLAND),
        ("x (m),y (m)\n301142,64617\n301142,64921.8", LONG_ISLAND),
        ("x,y,z\n988000,212000,0\n988000,212000,1000", LONG_ISLAND),
        ("x,y,z\n988000,212000,0\n988000,212000,304.8", {"crs": "EPSG:2263+5703"}),
        ("x,y\n500,5600\n500,5600.3047", {"crs": "EPSG:32633", "units": "km"}),
        ("x,y,length unit\n0 ft,0,ft\n1000 ft,0,ft", {}),
        ("x,y,z (m),length unit\n0,0,0,ft\n0,0,304.8,ft", {}),
        ("x (ft),y (ft)\n0,0\n1000,0", {"units": "ft"}),
        ("x (ft),y\n0,0\n304.8 m,0", {"units": "km"}),
        ("wkt,z (ft)\nPOINT Z (0 0 0),\nPOINT Z (0 0 304.8),", {"units": "m"}),
    ],
)
def test_a_thousand_feet_are_converted_once(content, given):
    assert math.dist(*survey(nodes=content, **given).positions_m) == pytest.approx(304.8, abs=0.1)


@pytest.mark.parametrize(
    ("mode", "apart_m"), [("", 0), ("clampToGround", 0), ("absolute", 20), ("relativeToGround", 20)]
)
def test_the_altitude_of_kml_counts_only_in_a_mode_that_uses_it(mode, apart_m):
    point = (
        f"<Point><altitudeMode>{mode}</altitudeMode><coordinates>7,45,{{}}</coordinates></Point>"
    )
    marks = (f"<Placemark><name>n{z}</name>{point.format(z)}</Placemark>" for z in (5, 25))
    found = survey(nodes=f"<kml>{''.join(marks)}</kml>")
    assert math.dist(*found.positions_m) == pytest.approx(apart_m)


@pytest.mark.parametrize(("heading", "cell"), [("tx_power_mw", 100), ("TX power (W)", 0.1)])
def test_a_transmit_power_in_watts_is_converted(heading, cell):
    assert survey(nodes=f"id,x,y,{heading}\na,0,0,{cell}").power_dbm == pytest.approx([20])


def test_counts_and_times_may_have_thousands_marks():
    flows = 'source,destination,packets,period_ms,deadline_ms\na,b,"1,000","60,000",inf'
    [flow] = survey(nodes=ABC, flows=flows, decimal="point").flows
    assert (flow.packets, flow.period_ms, flow.deadline_ms) == (1000, 60_000, math.inf)


def test_a_mark_in_a_whole_number_marks_thousands():
    assert survey(nodes=ABC, schedule='slot,tx,rx\n"1,200",a,b').present.slot.tolist() == [1200]


def test_a_time_without_a_unit_is_in_milliseconds_and_the_user_is_told():
    found = survey(nodes=ABC, flows="source,destination,period\na,b,60")
    assert found.flows[0].period_ms == 60
    assert "'period' names no unit, and is read in milliseconds" in said(found)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"nodes": "id,x,y,tx_power\na,0,0,100"}, "power_dbm '100' is out of range"),
        ({"nodes": "id,x,y,tx_power_mw\na,0,0,-3"}, "power_dbm '-3' is out of range"),
        ({"gains": "tx,rx,rssi\na,b,-6000\nb,a,-6150"}, "not plausible in decibels"),
        ({"gains": "tx,rx,loss_db\na,b,0.05\nb,a,0.2"}, "not plausible in decibels"),
        ({"gains": "tx,rx,loss\na,b,5\nb,a,2", "sink": "a"}, "if they are shares of lost packets"),
        ({"nodes": "x,y\n7.001,45\n7.002,45", "crs": "EPSG:32633"}, "look like degrees, but"),
    ],
)
def test_values_that_are_not_plausible_in_their_unit_stop_the_run(given, message):
    assert message in stop(**given)


@pytest.mark.parametrize(
    ("heading", "trait"), [("power", "power_dbm"), ("eirp", "power_dbm"), ("gain", "antenna_dbi")]
)
def test_a_guessed_column_changes_the_radio_only_when_the_user_says_so(heading, trait):
    nodes = f"id,x,y,{heading}\na,0,0,3\nb,9,0,5"
    found = survey(nodes=nodes)
    assert np.isnan(getattr(found, trait)).all()
    [key] = offered(said(found))
    assert getattr(survey(nodes=nodes, **key), trait).tolist() == [3, 5]


def test_the_user_is_told_if_only_some_nodes_have_a_power_of_their_own():
    found = survey(nodes="id,tx_power\na,3\nb,", gains="tx,rx,rssi,tx_power\nb,a,-60,14")
    assert "nodes without a power in site.nodes send at the radio's power" in said(found)


def test_a_guessed_power_does_not_change_the_measurements():
    assert levels(survey(gains="tx,rx,rssi,power\na,b,-60,10")) == {("a", "b"): -60}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Height (floors)", "2"),
        ("terrain", "flat"),
        ("tx_power", "high"),
        ("txpower (%)", "50"),
        ("channel", "1/6"),
        ("crs", "local"),
        ("easting", "500000"),
    ],
)
def test_a_stray_column_of_the_nodes_is_named_and_changes_nothing(heading, cell):
    found = survey(nodes=f"id,x,y,{heading}\na,1,2,{cell}")
    assert positions(found) == {"a": [1, 2, 0]}
    assert f"Not used: {heading}." in said(found)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("txpower", "5"),
        ("Demand [kbps]", "250"),
        ("source", "survey"),
        ("received", "1700000000"),
        ("pdr", "good"),
    ],
)
def test_a_stray_column_of_the_links_is_named_and_changes_nothing(heading, cell):
    found = survey(nodes=ABC, links=f"tx,rx,{heading}\na,b,{cell}")
    assert links(found) == {("a", "b"): 1}
    assert f"Not used: {heading}." in said(found)


@pytest.mark.parametrize("heading", ["mean_rssi", "signal", "path loss", "tx_gain", "received"])
def test_rssi_is_preferred_to_the_other_columns_of_a_survey(heading):
    found = survey(gains=f"tx,rx,{heading},rssi\na,b,-3,-60")
    assert levels(found) == {("a", "b"): -60}
    assert f"Not used: {heading}." in said(found)


def test_a_schedule_may_name_the_ends_of_each_flow_too():
    present = survey(nodes=ABC, schedule="source,destination,slot,tx,rx\na,c,0,b,c").present
    assert (present.tx.tolist(), present.rx.tolist()) == ([1], [2])
