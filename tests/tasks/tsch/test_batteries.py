"""Periods, the slotframe that repeats them, and what they cost the batteries."""

import math

import numpy as np
import pytest

from tests.tasks.site.sites import EXAMPLE
from tests.tasks.tsch.plans import csv, nodes_csv, planned

PAIR = "id,x,y\n0,0,0\n1,40,0"


@pytest.fixture(scope="module")
def farm():
    return planned(
        nodes=EXAMPLE / "nodes.csv", sink="gateway", frame={"period_ms": 30_000}, effort=30
    )


def test_the_radio_time_of_a_pair_follows_the_slots_timing():
    battery = {"capacity_mah": 1000, "send_ma": 30, "listen_ma": 10, "sleep_ma": 0.1}
    plan = planned(nodes=PAIR, sink="0", battery=battery)
    delivery, cells = plan.schedule.delivery, len(plan.schedule.slot)
    frame_ms, one_way = 10 * delivery.slotframe, math.exp(-(10**0.5) * 40**3 / 1e6)
    data_ms, ack_ms, beacon_ms = ((size + 6) * 0.032 for size in (64, 19, 37))
    attempts = 1 / one_way**2
    sending = attempts * data_ms / frame_ms
    listening = ((attempts - 1) * 0.4 + 0.2 + ack_ms + (1.1 + beacon_ms) / 2) / frame_ms
    sink, sensor = delivery.nodes
    assert sensor.duty_cycle == pytest.approx(sending + listening)
    current_ma = 30 * sending + 10 * listening + 0.1 * (1 - sending - listening)
    assert sensor.battery_days == pytest.approx(1000 / current_ma / 24)
    on_ms = attempts * (1.1 + data_ms + one_way * ack_ms) + (cells - attempts) * 2.2 + beacon_ms / 2
    assert (sink.duty_cycle, sink.battery_days) == (pytest.approx(on_ms / frame_ms), None)


def test_a_period_of_30_s_keeps_the_radios_off(farm):
    delivery = farm.schedule.delivery
    assert {29_700 <= flow.period_ms <= 30_000 for flow in delivery.flows} == {True}
    assert np.mean([node.duty_cycle for node in delivery.nodes]) < 0.005
    assert min(farm.chances) >= 0.99


def test_slack_is_spent_on_the_busiest_battery():
    # The shortest frame pools all packets through the node beside the sink. With time to spare,
    # the others can send to the sink themselves, whose listening costs no battery.
    positions = [(0, 0), (4, 0), *((24, y) for y in np.linspace(-6, 6, 8))]
    given = {"nodes": nodes_csv(positions), "sink": "0", "effort": 30}
    hurried, relaxed = planned(**given), planned(**given, frame={"period_ms": 10_000})

    def most_packets_sent(plan):
        delivery = plan.schedule.delivery
        return max(node.packets_sent for node in delivery.nodes)

    assert most_packets_sent(relaxed) == 1 < most_packets_sent(hurried)
    assert relaxed.schedule.length > hurried.schedule.length


@pytest.mark.parametrize("period_ms", [200, 1234, 10_000, 600_000, 86_400_000])
@pytest.mark.parametrize("channels", [1, 6, 16])
def test_any_period_is_kept_with_beacons_and_cells_that_visit_every_channel(period_ms, channels):
    hopping = "+".join(str(11 + k) for k in range(channels))
    frame = {"period_ms": period_ms, "hopping": hopping, "reliability": 0.9}
    delivery = planned(nodes=PAIR, sink="0", frame=frame, effort=0).schedule.delivery
    [flow], awake_slots = delivery.flows, delivery.cell_every[0] * delivery.slotframe
    assert 0.94 * period_ms <= flow.period_ms <= period_ms
    assert flow.period_ms % (10 * awake_slots) == 0
    assert math.gcd(awake_slots, channels) == 1
    assert awake_slots < 2**16
    assert delivery.clocks.interval_slots <= 450


def test_a_deadline_holds_beside_a_long_period():
    flows = csv(
        "source,destination,deadline_ms,period_ms", [(3, 0, 150, 20_000), (2, 0, "", 60_000)]
    )
    plan = planned(nodes=nodes_csv([(20 * n, 0) for n in range(4)]), flows=flows)
    assert plan.schedule.delivery.unmet == []
    assert plan.schedule.delivery.flows[0].latency_with_retries_ms <= 150


def test_time_sources_form_a_tree_along_the_routes(farm):
    delivery = farm.schedule.delivery
    sources = {node.id: node.time_source for node in delivery.nodes}
    assert sources == {"gateway": None} | {flow.source: flow.route[1] for flow in delivery.flows}


def test_a_node_without_traffic_passes_the_time_between_parts():
    nodes = nodes_csv([(0, 0), (10, 0), (60, 0), (110, 0), (120, 0), (900, 0), (910, 0)])
    plan = planned(nodes=nodes, flows="source,destination\n1,0\n4,3\n6,5")
    sources = {node.id: node.time_source for node in plan.schedule.delivery.nodes}
    assert sources == {"0": None, "1": "0", "2": "1", "3": "2", "4": "3", "5": None, "6": "5"}


def test_few_offsets_hop_clear_of_wifi(farm):
    assert sorted(planned(nodes=PAIR, sink="0").schedule.delivery.hopping) == [15, 20, 25, 26]
    assert len(farm.schedule.delivery.hopping) == 16
