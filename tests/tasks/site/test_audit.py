import numpy as np
import pytest

from tasks.site.audit import audit
from tasks.site.survey import Transmissions
from tests.tasks.site.sites import left_out, naive_sinr_db, path_loss_dbm, site

PLACES = {"a": (0, 0), "b": (10, 0), "c": (20, 0), "d": (24, 0), "e": (200, 0), "f": (210, 0)}
NODES = "id,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in PLACES.items())


def audited(rows, header="slot,tx,rx", **settings):
    found = site(nodes=NODES, schedule="\n".join([header, *rows.split()]), **settings)
    return audit(found, found.present)


def test_a_failing_link_is_named_with_its_worst_interferers():
    rows = [(7, "a", "b"), (7, "c", "d"), (7, "e", "f"), (90, "b", "a")]
    verdict = audited("7,e,f 7,a,b 90,b,a 7,c,d")
    (failure,) = verdict.failures
    assert (failure.slot, failure.tx, failure.rx) == (7, "a", "b")
    assert (failure.cause, failure.place) == ("interference", "schedule, line 3")
    assert [name for name, _ in failure.interferers] == ["c", "e"]
    assert failure.interferers[0][1] == pytest.approx(30)
    assert verdict.sinr_db == pytest.approx(naive_sinr_db(rows, path_loss_dbm(PLACES)))
    assert verdict.length == 2


@pytest.mark.parametrize(
    ("rows", "causes"),
    [
        ("0,a,e", ["too weak even alone"]),
        ("0,a,b 0,b,c", ["the receiver is transmitting", "the transmitter has another link"]),
        ("0,a,c 0,d,c", ["the receiver has another link"] * 2),
        ("0,b,a 0,b,c", ["the transmitter has another link"] * 2),
    ],
)
def test_each_failure_has_its_cause(rows, causes):
    assert [failure.cause for failure in audited(rows).failures] == causes


def test_links_with_too_few_slots_are_listed():
    verdict = audited("0,a,b 1,a,b 1,e,f", links="tx,rx,demand\na,b,3\ne,f,1\nc,d,1")
    assert verdict.unserved == [("a", "b", 3, 2), ("c", "d", 1, 0)]


def test_a_broadcast_must_reach_every_neighbour_in_each_of_its_slots():
    links = "tx,rx\nb,a\nb,c\nd,c"
    verdict = audited("0,b 1,b 1,d", "slot,node", links=links, broadcast=True)
    assert len(verdict.slot) == 5
    assert [(f.slot, f.tx, f.rx) for f in verdict.failures] == [(1, "b", "c")]


def test_rows_that_cannot_be_judged_are_listed():
    found = site(nodes=NODES + "g,,", schedule="slot,tx,rx\n0,a,b\n0,a,z\n,c,d\n1,g,a")
    assert found.present.places == ["schedule, line 2", "schedule, line 3"]
    reasons = [reason for _, reason, place in left_out(found) if place.startswith("schedule")]
    assert reasons == ["unknown node", "no slot", "a node is left out"]


def test_a_broadcasting_node_without_a_link_is_on_the_air():
    nodes, links = "id,x,y\na,0,0\nb,30,0\nc,31,0", "tx,rx\na,b"
    found = site(nodes=nodes, links=links, schedule="slot,node\n0,a\n0,c\n4,c", broadcast=True)
    verdict = audit(found, found.present)
    assert verdict.sinr_db == pytest.approx([-44.3], abs=0.05)
    assert [(f.cause, f.interferers[0][0]) for f in verdict.failures] == [("interference", "c")]
    assert verdict.length == 2


def test_a_broadcasting_receiver_without_a_link_hears_nothing():
    verdict = audited("0,a 0,b", "slot,node", links="tx,rx\na,b", broadcast=True)
    assert [failure.cause for failure in verdict.failures] == ["the receiver is transmitting"]


def test_a_sender_whose_receiver_is_left_out_is_on_the_air():
    found = site(nodes=NODES + "g,,", schedule="slot,tx,rx\n0,a,b\n0,c,g")
    assert [(f.tx, f.rx) for f in audit(found, found.present).failures] == [("a", "b")]


@pytest.mark.parametrize(
    ("rows", "broadcast", "causes"),
    [
        ([(0, 1, 0), (2, 3, 0)], False, ["interference"]),
        ([(0, 1, 0), (2, 3, 15)], False, []),
        ([(0, 1, 0), (2, 1, 1)], False, ["the receiver has another link"] * 2),
        ([(1, 0, 0), (1, 2, 1)], False, ["the transmitter has another link"] * 2),
        ([(1, 0, 0), (1, 2, 0)], True, []),
        ([(1, 0, 0), (1, 2, 1)], True, ["the transmitter has another link"] * 2),
        ([(0, 1, 0), (2, 1, 1)], True, ["the receiver has another link"] * 2),
        ([(0, 1, 0), (1, 2, 1)], True, ["the receiver is transmitting"]),
    ],
)
def test_interference_stays_in_its_channel_and_a_radio_binds_all(rows, broadcast, causes):
    tx, rx, channel = np.array(rows).T
    present = Transmissions(np.zeros_like(tx), tx, rx, ["here"] * len(tx), channel)
    failures = audit(site(nodes=NODES, broadcast=broadcast), present).failures
    assert [failure.cause for failure in failures] == causes
    assert all(bool(f.interferers) == (f.cause == "interference") for f in failures)
