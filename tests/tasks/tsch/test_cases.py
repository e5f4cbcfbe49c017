"""Small sites on which a promise can fail in a running network."""

import numpy as np
import pytest

from tasks.site.audit import audit
from tests.tasks.tsch.plans import CASES, csv, planned, site_of
from tests.tasks.tsch.replay import confirmed, replay, snr_at


def replayed(plan, frames=100_000, **given):
    survey = plan.site.survey
    given.setdefault("snr", snr_at(survey.positions_m))
    return confirmed(plan.saved, *replay(plan.saved, survey.ids, frames=frames, **given))


def audited(**given):
    site = site_of(**given)
    return audit(site, site.present)


def test_a_strong_link_gets_a_spare_cell_and_catches_up():
    plan = planned(nodes=CASES / "three.csv", sink="1")
    assert [row[1] for row in plan.schedule.rows()].count("2") == 2
    assert min(plan.chances) >= 0.99
    assert replayed(plan).min() >= 0.99


@pytest.mark.parametrize("distance_m", [8, 0.5])
def test_a_link_without_a_spare_cell_is_seen_to_stay_behind_however_strong(distance_m):
    nodes = f"id,x,y\n1,0,0\n2,{distance_m},0"
    [flow] = audited(nodes=nodes, sink="1", schedule="slot,tx,rx\n1,2,1").flows
    assert flow.chance < 0.03
    assert "too few spare cells" in flow.problem


def test_a_long_deadline_does_not_hide_a_link_that_cannot_keep_up():
    flows = "source,destination,deadline_ms\n2,1,100"
    given = {"nodes": "id,x,y\n1,0,0\n2,3,0", "flows": flows}
    assert audited(**given, schedule="slot,tx,rx\n1,2,1").flows[0].chance < 0.03
    assert audited(**given, schedule="slot,tx,rx\n1,2,1\n2,2,1").flows[0].chance > 0.999


def test_a_measured_delivery_ratio_beats_the_level():
    plan = planned(gains=CASES / "lossy.csv", sink="1")
    assert len(plan.schedule.slot) >= np.log(0.01) / np.log(1 - 0.09)
    assert plan.schedule.success_under_fading == pytest.approx(0.09)
    assert replayed(plan, 20_000, snr=1e4, delivery=0.3, head_start=False).min() >= 0.99


def test_dead_channels_are_left_out_with_a_notice():
    plan = planned(gains=CASES / "dead-channels.csv", sink="1")
    assert sorted(plan.schedule.delivery.hopping) == list(range(18, 27))
    assert "Left out 7 bad channels (11+12+13+14+15+16+17)" in plan.said
    assert replayed(plan, snr=1e3).min() >= 0.99


def test_named_channels_are_used_even_if_they_are_dead():
    plan = planned(gains=CASES / "dead-channels.csv", sink="1", frame={"hopping": "11+12+13+26"})
    snr = 10 ** (np.array([1, 1, 1, 30]) / 10)[:, None, None]
    assert plan.schedule.length > 5
    assert replayed(plan, snr=snr).min() >= 0.99


def test_the_lock_sees_faded_levels():
    given = {"nodes": CASES / "far-pairs.csv", "flows": CASES / "far-flows.csv"}
    plan = planned(**given, frame={"channels": 1})
    assert replayed(plan).min() >= 0.99

    rows = [(slot, *link) for slot in range(1, 20) for link in ((0, 1), (3, 2))]
    given["flows"] = "source,destination,deadline_ms\n0,1,20\n3,2,20"
    shared = audited(
        **given, frame={"channels": 1, "acks": False}, schedule=csv("slot,tx,rx", rows)
    )
    assert [flow.chance for flow in shared.flows] == pytest.approx([0.75, 0.75], abs=0.01)


def test_the_audit_holds_a_packet_to_its_deadline():
    given = {"nodes": CASES / "pair.csv", "flows": CASES / "pair-flow.csv"}
    plan = planned(**given)
    [flow] = audited(**given, schedule=plan.schedule_csv()).flows
    assert flow.chance == plan.chances[0] == pytest.approx(0.45, abs=0.01)
    assert "before its deadline" in flow.problem
    assert "is due in 20 ms" in plan.schedule.delivery.late[0].cause


def test_the_audit_gives_a_plan_its_own_chances_on_its_own_routes():
    given = {"nodes": CASES / "crossing.csv", "flows": CASES / "crossing-flows.csv"}
    plan = planned(**given)
    found = audited(**given, schedule=plan.schedule_csv(), routes=plan.routes_csv(), seed=5)
    assert [flow.chance for flow in found.flows] == plan.chances
    assert [flow.problem for flow in found.flows] == [""] * 4


def test_each_period_is_served_or_its_flow_is_named():
    plan = planned(nodes=CASES / "line.csv", flows=CASES / "period-flows.csv")
    fast, slow = plan.schedule.delivery.flows
    [unmet] = plan.schedule.delivery.unmet
    assert (unmet.source, unmet.destination) == ("a", "d")
    assert "asks for a period of 50 ms" in unmet.cause
    assert f"Allow a period of {fast.period_ms:g} ms" in unmet.remedy
    assert 10_000 - fast.period_ms < slow.period_ms <= 10_000
    assert "Not used" not in plan.said
