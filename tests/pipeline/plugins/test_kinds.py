"""Each kind of plug-in."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError, TrialsFailed
from tasks.scheduling.experiment.deployment import Deployment

DICE = """
from dataclasses import dataclass
from tasks.core.settings import Seeded, setting
from tasks.core.task import Task, Variable

@dataclass(frozen=True, kw_only=True)
class Throws(Seeded):
    dice: int = setting(1, "dice thrown", low=1)

class Dice(Task):
    version, parameters, axes, headline = 1, Throws, ("dice",), ("total",)
    variables = {"total": Variable("sum of the dice", "1")}
    def run(self, point, trials): return {"total": [6 * point.dice for _ in trials]}
    def cost(self, point): return 1e-5

class Half(Task):
    version = 1
"""


def test_a_task_of_a_users_own_runs_reports_and_notices_an_edit(sweep):
    Path("games.py").write_text(DICE)
    assert sweep("games:Dice", dice=[1, 2], trials=2).total[:, 0].values.tolist() == [6, 12]
    assert sweep("games:Dice", stage="report").total.shape == (2, 2)
    Path("games.py").write_text(DICE.replace("6 *", "5 *"))
    assert sweep("games:Dice", dice=[1, 2], trials=2).total[:, 0].values.tolist() == [5, 10]
    with pytest.raises(InputError, match="games:Half lacks parameters, axes"):
        sweep("games:Half")


def test_so_does_one_from_a_cell(sweep):
    cell = {"__name__": "__main__"}
    exec(DICE, cell)
    for task in (cell["Dice"], cell["Dice"]()):
        assert sweep(task, dice=3, trials=2).total.values.tolist() == [[18, 18]]


def test_a_simulator_needs_no_parameter_and_draws_alike_at_every_point(sweep):
    def simulate(rng, scale=1):
        return scale * rng.random()

    alone = sweep(simulate, trials=4)
    assert alone.value.dims == ("trial",)
    assert len(set(alone.value.values)) == 4
    swept = sweep(simulate, params={"scale": [1, 2]}, trials=4)
    np.testing.assert_array_equal(swept.value, [alone.value, 2 * alone.value])
    assert pipeline.load("outputs/simulate").equals(alone)


def test_a_law_of_path_loss_replaces_the_power_law_and_takes_params(expt2):
    def loss_db(distance_m, exponent=2.0):
        return 10 * exponent * np.log10(distance_m)

    usual = expt2(algorithm="gp", radio={"path_loss_exponent": [3.5, 4]})
    by_law = expt2(algorithm="gp", radio={"path_loss": loss_db}, params={"exponent": [3.5, 4]})
    np.testing.assert_array_equal(by_law.links, usual.links)
    assert (usual.links[0] > usual.links[1]).all()
    assert pipeline.rebuild(by_law, exponent=3.5).network.links == usual.links[0, 0, 0]


def test_a_law_may_draw_and_be_unequal_each_way(expt2):
    def shadowed(distance_m, rng):
        return 40 * np.log10(distance_m) + rng.normal(0, 8, distance_m.shape)

    results = expt2(algorithm="gp", radio={"path_loss": shadowed})
    network = pipeline.rebuild(results, trial=2).network
    assert not np.array_equal(network.snr, network.snr.T)
    assert results.conflict_free.all()


def test_a_site_under_a_law_follows_its_params(sweep):
    def loss_db(distance_m, wall_db=0.0):
        return 40 + 30 * np.log10(distance_m) + wall_db

    Path("line.csv").write_text("id,x,y\na,0,0\nb,20,0\nc,40,0")
    keys = {"site": {"nodes": "line.csv"}, "radio": {"path_loss": loss_db}, "algorithm": "gp"}
    assert sweep("site", **keys, params={"wall_db": [0, 12]}).links[:, 0].values.tolist() == [6, 4]


def test_a_list_of_site_files_is_an_axis_that_grows(sweep):
    for count in (2, 3, 4):
        rows = "".join(f"n{node},{5 * node},0\n" for node in range(count))
        Path(f"{count}.csv").write_text(f"id,x,y\n{rows}")
    sweep("site", "site.nodes=[2.csv,3.csv]", "algorithm=gp", "output=out")
    Path("2.csv").unlink()
    sweep("site", "site.nodes=[4.csv]", "algorithm=gp", "output=out")
    stored = pipeline.load("out")
    assert stored.nodes.values.tolist() == ["2.csv", "3.csv", "4.csv"]
    assert stored.links[:, 0].values.tolist() == [2, 6, 12]
    assert len(list(Path("out").glob("schedule_nodes=*.csv"))) == 3
    Path("3.csv").write_text("id,x,y\na,0,0\nb,9,0")
    with pytest.raises(InputError, match=r"site.nodes=3.csv has other contents"):
        sweep("site", "site.nodes=[3.csv]", "algorithm=gp", "output=out")


def test_layouts_are_an_axis_beside_a_users_own(expt2):
    def pair(nodes, region, rng):
        return [[0, 0], [1, 0]]

    results = expt2(
        deployment={"layout": ["uniform", "grid", "poisson", "clusters", pair]}, algorithm="gp"
    )
    xr.testing.assert_equal(results.sel(layout="uniform", drop=True), expt2(algorithm="gp"))
    assert (results.links.sel(layout="pair") == 2).all()
    assert results.links.sel(layout="clusters").mean() > results.links.sel(layout="uniform").mean()
    assert expt2(deployment={"layout": "poisson"}, nodes=1, trials=9).slots.notnull().all()


@pytest.mark.parametrize("size", [{"radius_m": 100}, {"side_m": 100}])
def test_each_layout_keeps_to_its_region_and_has_its_own_shape(size):
    rng = np.random.default_rng(0)
    regions = {
        name: Deployment(**size, layout=name, spread_m=5)
        for name in ("grid", "poisson", "clusters")
    }
    for region in regions.values():
        assert all(region.holds(region.positions_m(nodes, rng)).all() for nodes in (1, 2, 50))
    grid = regions["grid"].positions_m(49, rng)
    nearest = np.sort(np.linalg.norm(grid[:, None] - grid, axis=2), axis=1)[:, 1]
    assert nearest == pytest.approx(np.full(49, nearest[0]))
    counts = [len(regions["poisson"].positions_m(20, rng)) for _ in range(2000)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((20, 20), rel=0.1)
    one = Deployment(**dict.fromkeys(size, 1e6), layout="clusters", clusters=1, spread_m=5)
    assert one.positions_m(2000, rng).std(axis=0) == pytest.approx([5, 5], rel=0.05)


def test_a_random_access_algorithm_meets_the_same_arrivals_and_receiver(sweep):
    def two_at_once(medium, rng):
        heard = [
            medium.send(medium.waiting()[:2], [1, 0][: len(medium.waiting())])
            for _ in range(medium.slots)
        ]
        return {"captures": heard.count("capture"), "collisions": heard.count("collision")}

    results = sweep(
        "pcfcfs", algorithm=["fcfs", two_at_once], arrival_rate=0.4, slots=500, trials=1
    )
    ours, theirs = (pipeline.rebuild(results, algorithm=name) for name in (two_at_once, "fcfs"))
    np.testing.assert_array_equal(ours.arrival, theirs.arrival)
    departure = 0
    for arrival, found in zip(ours.arrival, ours.departure, strict=True):
        departure = max(departure, np.floor(arrival) + 1) + 1
        assert found == (departure if departure <= 501 else np.inf)
    assert (results.captures.max() > 0, results.collisions.max()) == (True, 0)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (lambda medium, rng: medium.send([30]), r"slot 1: packets \[30\] cannot be sent"),
        (lambda medium, rng: None, "used 0 of 100 slots"),
    ],
)
def test_one_that_breaks_the_channels_rules_fails(sweep, algorithm, message):
    with pytest.raises(TrialsFailed, match=message):
        sweep("pcfcfs", algorithm=algorithm, arrival_rate=0.4, slots=100, trials=1)
