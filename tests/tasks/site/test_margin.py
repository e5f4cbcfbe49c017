"""Ties and margins on a site, with the default radio of `+sweep=site`."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pipeline import schedule_site
from tasks.core.report_items import Document, Facts, Table
from tasks.site.settings import SiteParameters
from tasks.site.task import SiteScheduling
from tests.tasks.site.sites import RADIO as INDOORS
from tests.tasks.site.sites import naive_sinr_db, path_loss_dbm, site_input

RADIO = replace(INDOORS, threshold_db=5)
FAR_APART = [(x + offset, 0) for x in (0, 3000, 6000) for offset in (0, 60)]
PAIRS = [(0, 1), (2, 3), (4, 5)]


def stored(point):
    return {k: np.array(v) for k, v in SiteScheduling().run(point, range(1)).items()}


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("margin_db", [0, 1, 3, 6])
def test_links_exactly_on_the_threshold_or_the_margin_count_whatever_the_noise(listed, margin_db):
    noise_dbm = np.repeat(np.arange(-110.0, -80), 2)
    links = np.arange(60).reshape(30, 2)
    gain_db = np.full((60, 60), np.nan)
    gain_db[*links.T] = noise_dbm[1::2] + 5 + margin_db
    schedule = schedule_site(
        radio=RADIO,
        gain_db=gain_db,
        noise_dbm=noise_dbm,
        links=links if listed else None,
        margin_db=margin_db,
    )
    assert (len(schedule.slot), schedule.length, schedule.bound) == (30, 1, 1)
    assert not schedule.left_out
    assert not schedule.weak_links
    assert 0 <= schedule.margin_db == pytest.approx(margin_db)


@pytest.mark.parametrize("broadcast", [False, True])
def test_distant_links_too_weak_for_the_margin_share_a_slot_and_are_named(broadcast, caplog):
    schedule = schedule_site(FAR_APART, radio=RADIO, links=PAIRS, margin_db=3, broadcast=broadcast)
    assert (schedule.length, schedule.bound) == (1, 1)
    assert [(tx, rx, round(db, 1)) for tx, rx, db in schedule.weak_links] == [
        (str(tx), str(rx), 1.7) for tx, rx in PAIRS
    ]
    assert "3 links cannot have the margin of 3 dB even alone (0 -> 1 has 1.655 dB" in caplog.text
    assert "SINR of 8 dB or, for the 3 links too weak" in schedule.bound_assumes


@pytest.fixture
def point():
    nodes = "id,x,y\n" + "".join(f"n{i},{x},{y}\n" for i, (x, y) in enumerate(FAR_APART))
    links = "tx,rx\n" + "".join(f"n{tx},n{rx}\n" for tx, rx in PAIRS)
    return SiteParameters(site=site_input(nodes=nodes, links=links), radio=RADIO, margin_db=3)


def test_the_report_names_the_weak_links_and_what_the_bound_assumes(point):
    shown = SiteScheduling().report_items(point, stored(point))
    facts = dict(next(item for item in shown if isinstance(item, Facts)).items)
    assert facts["Too weak for the margin"].startswith("3 links (n0 -> n1 has 1.655 dB")
    assert "loses at most 0.1 dB" in facts["The bound assumes"]
    tables = {item.name: item.rows for item in shown if isinstance(item, Table)}
    assert tables["weak_links"][0] == ("n0", "n1", 1.655)
    saved = json.loads(next(item for item in shown if isinstance(item, Document)).text)
    assert saved["weak_links"][0] == {"tx": "n0", "rx": "n1", "margin_db": 1.655}
    assert "cannot have the margin" in SiteScheduling().check(point)[-1]


def test_a_stored_frame_for_other_links_is_not_shown(point):
    outputs = stored(point)
    outputs["assignment"][:] = "0 1"
    (facts,) = SiteScheduling().report_items(point, outputs)
    assert "run the sweep again" in dict(facts.items)["Frame"]


@pytest.mark.parametrize("seed", range(6))
def test_of_the_shortest_frames_a_site_gets_the_one_with_the_widest_smallest_margin(seed):
    rng = np.random.default_rng(seed)
    senders = rng.uniform(0, 170, (7, 2))
    places = np.vstack([senders, senders + rng.uniform(-22, 22, (7, 2))])
    links = [(tx, tx + 7) for tx in range(7)]
    schedule = schedule_site(places, radio=RADIO, links=links, trials=1)
    received = path_loss_dbm(places)
    frames = ((0, *rest) for rest in product(range(schedule.length), repeat=6))
    widest_db = max(
        min(naive_sinr_db([(s, *link) for s, link in zip(frame, links, strict=True)], received))
        for frame in frames
    )
    assert schedule.margin_db == pytest.approx(widest_db - 5, abs=0.002)
