"""Link and broadcast scheduling as tasks."""

from dataclasses import replace

import numpy as np
import pytest

from tasks.core.errors import SettingError
from tasks.scheduling import Radio
from tasks.scheduling.experiment.broadcast import BroadcastParameters, BroadcastScheduling
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.link import LinkParameters, LinkScheduling
from tests.tasks.scheduling.networks import EXPT1, EXPT2
from tests.tasks.scheduling.optimal import naive

SHARED = {"nodes": 50, "channel": ("path_loss", "fading"), "radio": EXPT2}
LINK = LinkParameters(algorithm=("als", "tgsa", "gp", "cfls", "sgls"), **SHARED)
BROADCAST = BroadcastParameters(algorithm=("bs", "mass"), **SHARED)
on_both_tasks = pytest.mark.parametrize(
    ("task", "point"),
    [(LinkScheduling(), LINK), (BroadcastScheduling(), BROADCAST)],
    ids=["link", "broadcast"],
)


def derive(task, name, outputs):
    quantity = task.derived[name]
    return quantity.formula(*(np.asarray(outputs[need], float) for need in quantity.needs))


@on_both_tasks
def test_outputs_are_the_declared_variables_in_their_shapes(task, point):
    sizes = {"algorithm": len(point.algorithm), "channel": 2, "trial": 3}
    assert {name: np.shape(array) for name, array in task.run(point, range(3)).items()} == {
        name: tuple(size for axis, size in sizes.items() if axis not in variable.without)
        for name, variable in task.variables.items()
        if variable.only_with is None
    }


@on_both_tasks
def test_a_cell_does_not_depend_on_what_is_computed_with_it(task, point):
    whole = task.run(point, range(6))
    for a, algorithm in enumerate(point.algorithm):
        for c, channel in enumerate(point.channel):
            alone = task.run(
                replace(point, algorithm=(algorithm,), channel=(channel,)), range(4, 6)
            )
            assert (alone["spatial_reuse"][0, 0] == whole["spatial_reuse"][a, c, 4:]).all()
            assert (alone["conflict_free"][0] == whole["conflict_free"][a, 4:]).all()


@on_both_tasks
@pytest.mark.parametrize("margin_db", [0.0, 2.0])
@pytest.mark.parametrize("channel", ["path_loss", "fading"])
def test_a_rebuilt_trial_is_the_stored_one(task, point, channel, margin_db):
    point = replace(point, algorithm=point.algorithm[-1:], channel=(channel,), margin_db=margin_db)
    stored, trial = task.run(point, range(5, 6)), task.rebuild(point, 5)
    assert trial.score.spatial_reuse == stored["spatial_reuse"].item()
    assert trial.schedule.max() + 1 == len(set(trial.slot_map.slot)) == stored["slots"].item()
    assert len(trial.slot_map.slot) == len(trial.slot_map.sinr_db) == trial.network.links


def test_the_seed_moves_the_nodes_and_the_radio_does_not():
    def positions_m(**changes):
        return LinkScheduling().rebuild(replace(LINK, **changes), 0).network.positions_m

    assert (positions_m() == positions_m(radio=EXPT1)).all()
    assert (positions_m() != positions_m(seed=1)).all()


@on_both_tasks
def test_a_network_without_links_scores_zero(task, point):
    sparse = replace(point, nodes=2, deployment=Deployment(radius_m=1e7), margin_db=1.0)
    outputs = task.run(sparse, range(2))
    assert not outputs["spatial_reuse"].any()
    assert not outputs["slots"].any()
    assert "no link" in task.check(sparse)[0]


def test_the_setting_overrides_the_limit_of_tgsa():
    outputs = LinkScheduling().run(replace(LINK, algorithm=("tgsa",), links_per_slot=1), range(3))
    assert outputs["slots"][0].tolist() == outputs["links"]


@on_both_tasks
def test_a_stored_bound_is_that_of_the_problem_with_its_margin(task, point):
    point = replace(point, algorithm=("best",), nodes=20, effort=20.0, margin_db=3.0)
    outputs = task.run(point, range(4))
    networks = [task.rebuild(point, trial).network for trial in range(4)]
    twins = [naive.Transmissions(network, task.broadcast, 3.0) for network in networks]
    optima = [naive.optimum(twin.slots()) for twin in twins]
    assert outputs["slots_bound"] == outputs["slots"][0].tolist() == optima
    assert task.run(replace(point, margin_db=0.0), range(4))["slots_bound"] != optima


def test_a_schedule_that_passes_the_threshold_and_not_the_margin_is_not_conflict_free():
    point = replace(LINK, algorithm=("als",), nodes=30, margin_db=3.0)
    delivered = [LinkScheduling().rebuild(point, t).score.conflict_free for t in range(20)]
    stored = LinkScheduling().run(point, range(20))["conflict_free"][0]
    assert (stored <= delivered).all()
    assert (stored < delivered).any()


@on_both_tasks
def test_results_rest_on_their_algorithm_and_on_the_margin_if_there_is_one(task, point):
    point = replace(point, algorithm=("best",))
    assert task.methods(point) == ["best"]
    assert task.methods(replace(point, margin_db=1.0)) == ["best", "margin"]


@on_both_tasks
@pytest.mark.parametrize("margin_db", [0.0, 2.0])
def test_best_is_conflict_free_and_no_shorter_than_its_bound(task, point, margin_db):
    point = replace(point, algorithm=("best",), nodes=30, effort=1.0, margin_db=margin_db)
    outputs = task.run(point, range(5))
    gap = derive(task, "gap", outputs)
    assert outputs["conflict_free"].all()
    np.testing.assert_allclose(derive(task, "delivered", outputs)[0, 0], 1)
    assert (gap >= 0).all()
    assert (derive(task, "proven_optimal", outputs) == (gap == 0)).all()
    assert (outputs["spatial_reuse"][0, 0] <= derive(task, "reuse_bound", outputs) + 1e-9).all()


def test_a_short_schedule_with_failing_links_is_not_proven_optimal_and_nan_stays():
    outputs = {"slots": [5, 5, 6, 0, 5], "slots_bound": [5, 5, 5, 0, np.nan]}
    outputs["conflict_free"] = [1, 0, 1, 1, 1]
    task = LinkScheduling()
    np.testing.assert_equal(derive(task, "proven_optimal", outputs), [1, 0, 0, 1, np.nan])
    np.testing.assert_equal(derive(task, "gap", outputs), [0, 0, 20, 0, np.nan])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nodes": 3000}, "GB"),
        ({"nodes": 300, "radio": Radio(path_loss_exponent=2), "algorithm": ("best",)}, "best"),
    ],
)
def test_a_network_too_large_is_refused_before_any_work(changes, cause):
    with pytest.raises(SettingError, match=f"^nodes: .*{cause}.*fewer nodes"):
        LinkScheduling().check(replace(LINK, **changes))


def test_two_thousand_nodes_at_the_density_of_the_thesis_are_scheduled():
    point = replace(LINK, nodes=2000, deployment=Deployment(radius_m=2200), algorithm=("gp",))
    assert LinkScheduling().check(point) == []
    outputs = LinkScheduling().run(point, range(1))
    assert outputs["links"][0] > 9000
    assert outputs["conflict_free"].all()
