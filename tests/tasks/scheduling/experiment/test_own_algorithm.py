"""Users' schedulers, and the examples that the docs give them."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pipeline.config.suite import resolve
from tasks.core.errors import InputError, SettingError
from tasks.core.user_function import UserFunction, unload_all
from tasks.scheduling.experiment.broadcast import BroadcastParameters, BroadcastScheduling
from tasks.scheduling.experiment.link import LinkParameters, LinkScheduling

DOCS = Path(__file__).parents[4] / "docs"
FAULTY = """
def too_short(network, rng):
    return [0]

def takes_one(network):
    return []

def meddles(network, rng):
    network.snr[:] = 0

def all_at_once(network, rng):
    return [0] * network.links
"""


def examples(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my_module.py").write_text("\n".join([*examples("own-code.md"), FAULTY]))
    yield
    unload_all()
    sys.modules.pop("my_module", None)


def link_point(function, *others):
    return LinkParameters(nodes=30, algorithm=(UserFunction.read(f"my_module:{function}"), *others))


@pytest.mark.parametrize("function", ["first_fit", "weakest_first"])
def test_the_documented_first_fits_do_as_well_as_cfls_on_the_same_networks(function):
    point = link_point(function, "cfls")
    outputs = LinkScheduling().run(point, range(10))
    assert outputs["conflict_free"].all()
    assert outputs["slots"][0].mean() == pytest.approx(outputs["slots"][1].mean(), rel=0.1)
    again = LinkScheduling().run(point, range(7, 10))
    assert (again["slots"] == outputs["slots"][:, 7:]).all()


def test_the_documented_round_robin_delivers_one_broadcast_a_slot():
    algorithm = (UserFunction.read("my_module:round_robin"),)
    point = BroadcastParameters(nodes=30, algorithm=algorithm)
    outputs = BroadcastScheduling().run(point, range(3))
    assert outputs["slots"][0].tolist() == outputs["transmitters"]
    np.testing.assert_allclose(outputs["spatial_reuse"], 1)


def test_the_documented_first_fit_keeps_a_margin_and_weak_links_are_added():
    point = replace(link_point("first_fit"), margin_db=3.0)
    outputs = LinkScheduling().run(point, range(5))
    assert outputs["conflict_free"].all()
    np.testing.assert_allclose(
        outputs["spatial_reuse"][0, 0] * outputs["slots"][0], outputs["links"]
    )


def test_a_schedule_with_conflicts_is_scored_by_the_checker():
    outputs = LinkScheduling().run(link_point("all_at_once"), range(3))
    assert not outputs["conflict_free"].any()
    assert not outputs["spatial_reuse"].any()


def test_a_malformed_answer_names_the_function():
    with pytest.raises(InputError, match=r"^my_module:too_short: the schedule has shape"):
        LinkScheduling().run(link_point("too_short"), range(1))


def test_a_function_cannot_change_the_network_that_others_meet():
    with pytest.raises(ValueError, match="read-only"):
        LinkScheduling().run(link_point("meddles"), range(1))


def test_a_function_of_other_arguments_is_refused_before_any_work():
    with pytest.raises(SettingError, match=r"^algorithm: .*\(network, rng\)"):
        resolve(["+sweep=expt2", "algorithm=my_module:takes_one"])


def test_the_example_of_the_scheduling_page_prints_what_it_says(capsys):
    (example,) = examples("scheduling.md")
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", example)
