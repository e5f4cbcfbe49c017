"""The distributed scheduler against its twin and the checker, and the random baseline."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.config.resolve import bundled
from tasks.core.errors import SettingError
from tasks.scheduling import Network, score_links
from tasks.scheduling.algorithms.distributed import rounds
from tasks.scheduling.algorithms.distributed.rounds import distributed
from tasks.scheduling.registry import VERSIONS
from tests.tasks.scheduling.algorithms import naive_distributed
from tests.tasks.scheduling.networks import ASSORTED, in_disc


def both_ways(network):
    return network.only(network.snr[network.rx, network.tx] >= network.threshold)


def clique(nodes, links=None):
    """Equal signals, so that capture resolves no contention."""
    return Network.from_snr(np.full((nodes, nodes), 100.0), 10, links=links)


def lopsided(seed):
    """Links that work both ways, with interference that is not reciprocal, so echoes mislead."""
    rng = np.random.default_rng(seed)
    snr = 10 ** rng.uniform(-4, 0.5, (12, 12))
    snr[range(12), np.arange(12) ^ 1] = 10 * 10 ** rng.uniform(0, 0.6, 12)
    return Network.from_snr(snr, 10)


@pytest.mark.parametrize(
    "network", [in_disc(1, nodes=14, radius_m=260), *map(lopsided, range(4)), clique(3)]
)
def test_it_does_what_the_table_of_rounds_says(network):
    slots, measures = distributed(network, np.random.default_rng(0))
    found = slots.tolist(), measures["rounds"], measures["transmissions"]
    assert found == naive_distributed.distributed(network, np.random.default_rng(0))


@pytest.mark.parametrize(
    "network", [*map(both_ways, ASSORTED.values()), *map(lopsided, range(10)), clique(15)]
)
def test_every_link_is_placed_and_succeeds(network):
    slots, measures = distributed(network, np.random.default_rng(0))
    assert (slots >= 0).all()
    assert score_links(network, slots).succeeds.all()
    assert measures["rounds"] == 640 * (len(set(slots)) + measures["empty_slots"])


def test_links_that_hear_no_other_share_one_slot_exactly_on_the_threshold():
    snr = np.zeros((8, 8))
    snr[range(8), np.arange(8) ^ 1] = 10 ** (15 / 10)
    network = Network.from_snr(snr, 10**1.5, links=np.arange(8).reshape(4, 2))
    assert distributed(network, np.random.default_rng(0))[0].tolist() == [0] * 4


def test_a_link_that_cannot_be_answered_is_refused():
    with pytest.raises(SettingError, match="both ways, and 1 of 1 are not"):
        distributed(Network.from_snr([[0, 100], [1, 0]], 10), np.random.default_rng(0))


def test_contention_that_does_not_resolve_is_reported(monkeypatch):
    monkeypatch.setattr(rounds, "_PATIENCE", 2)
    star = clique(600, links=[(leaf, 0) for leaf in range(1, 600)])
    with pytest.raises(SettingError, match="none of 2 slots in a row"):
        distributed(star, np.random.default_rng(0))


def test_too_large_a_network_is_refused_before_any_work():
    sweep = bundled("distributed").sweep
    with pytest.raises(SettingError, match="nodes times links"):
        sweep.task.check(replace(sweep.point({"nodes": 150}), nodes=1000))


def test_the_sweep_stores_what_it_cost_and_changes_only_with_the_version():
    sweep = bundled("distributed").sweep
    point = sweep.point({"nodes": 90, "algorithm": ("distributed", "random")})
    outputs = sweep.task.run(point, range(3))
    assert (VERSIONS["distributed"], VERSIONS["random"]) == (1, 1)
    assert outputs["conflict_free"].all()
    assert outputs["slots"].tolist() == [[48, 28, 33], [49, 30, 32]]
    assert outputs["transmissions"][0].tolist() == [29481, 26776, 26820]
    assert np.isnan(outputs["rounds"][1]).all()
