import numpy as np
import pytest

import pipeline
from tasks.core.errors import SettingError
from tasks.core.report_items import Table
from tasks.token_bucket import Regulator, decode
from tasks.token_bucket.parameters import RegulatorParameters
from tasks.token_bucket.task import TokenBucket
from tests.tasks.token_bucket.runs import solved

NO_TRIPLE = {"slots": None, "rate": None, "depth": None}


def test_each_declared_variable_is_returned():
    found = solved(4, 3, 6)
    assert found.keys() == TokenBucket.variables.keys()
    assert (found["gtbr_flows"], found["code_bits"], found["tokens"]) == ("1980161", 20, 12)


def test_a_case_stands_for_its_triple():
    assert RegulatorParameters(case="5,3,9", **NO_TRIPLE).allowance == (5, 3, 9)


def test_depth_beyond_all_the_tokens_changes_nothing():
    deep, full = solved(4, 3, 10**6), solved(4, 3, 12)
    assert all(deep[name] == full[name] for name in ("optima", "stbr_bits", "gtbr_bits"))


def test_a_single_slot_has_nothing_to_gain():
    found = solved(1, 3, 6)
    assert (found["optima"], found["gtbr_flows"]) == ("3 /", "15")
    assert found["gtbr_bits"] == found["stbr_bits"]


@pytest.mark.parametrize(
    "triples", [[(4, 3, depth) for depth in range(6, 13)], [(4, rate, 15) for rate in range(3, 8)]]
)
def test_utility_is_increasing_and_concave_in_the_figures_of_the_thesis(triples):
    steps = np.diff([solved(*triple)["gtbr_bits"] for triple in triples])
    assert (steps > 0).all()
    assert (np.diff(steps) < 0).all()


def test_the_shape_that_the_thesis_observes_does_not_last():
    short, longer = solved(5, 3, 9), solved(8, 3, 9)
    assert (short["decreasing"], short["depth_shortfall"]) == (1, 1)
    assert (longer["decreasing"], longer["depth_shortfall"]) == (0.5, 2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"slots": 17, "depth": 9}, "slots: .*limit is 16.*require_proof=false"),
        ({"slots": 30, "rate": 1, "depth": 40}, "slots: .*limit is 8"),
        ({"slots": 101, "depth": 20, "require_proof": False}, "slots: .*limit is 100 even"),
        ({"slots": 129}, "slots: .*at most 128"),
        ({"rate": 30, "depth": 65}, "depth: .*limit is 64"),
        ({"rate": 7}, "depth: .*at least the rate"),
        ({"rate": None}, "rate: it is not set"),
        ({"case": "4,3", **NO_TRIPLE}, "case: .*three whole numbers"),
        ({"case": "4,3,6.5", **NO_TRIPLE}, "case: .*three whole numbers"),
        ({"case": "0,3,6", **NO_TRIPLE}, "case: in 0,3,6, slots: .*at least 1"),
        ({"case": "40,3,9", **NO_TRIPLE}, "case: in 40,3,9, .*limit is 16"),
    ],
)
def test_a_point_that_cannot_run_is_refused_with_the_key_and_the_limit(settings, message):
    with pytest.raises(SettingError, match=message):
        TokenBucket().check(RegulatorParameters(**settings))


def test_only_depths_outside_those_of_the_thesis_get_a_notice():
    notices = [
        len(TokenBucket().check(RegulatorParameters(depth=depth))) for depth in (5, 6, 15, 16)
    ]
    assert notices == [1, 0, 0, 1]


def test_the_frame_that_a_report_shows_decodes_to_the_message_in_its_caption():
    stored = {name: np.asarray(value) for name, value in solved(4, 3, 6).items()}
    shown = TokenBucket().report_items(RegulatorParameters(), stored)
    [frame] = [each for each in shown if isinstance(each, Table) and each.name == "frame"]
    packets = [row[-1].replace(" ", "") for row in frame.rows]
    assert f" {decode(Regulator.parse(stored['optima'].item()), packets)} " in frame.caption


def test_a_sweep_joins_the_parts_of_a_split_search_beside_a_whole_one(tmp_path):
    results = pipeline.run(
        "gtbr", "case=[[4,3,7],[14,3,6]]", f"output={tmp_path}", "cluster.workers=1"
    )
    assert results.part_proven.count("part").values.tolist() == [1, 8]
    assert results.optima.values.tolist() == [solved(4, 3, 7)["optima"], solved(14, 3, 6)["optima"]]
