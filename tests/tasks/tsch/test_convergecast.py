"""The sweep `convergecast`, in this process."""

import numpy as np

from pipeline.config.suite import resolve


def outputs(channels, trials):
    words = ["+sweep=convergecast", "nodes=[40]", f"frame.channels=[{channels}]", "effort=10"]
    sweep = resolve(words).sweep
    [labels] = sweep.points()
    return sweep.task.run(sweep.point(labels), trials)


def test_channels_shorten_the_frames_of_the_same_deployments():
    one, many = outputs(1, range(4)), outputs(16, range(4))
    assert one["sources"] == many["sources"]
    assert many["slots"].sum() < one["slots"].sum()
    for found in (one, many):
        assert found["conflict_free"].all()
        assert (found["slots_bound"] <= found["routes_bound"]).all()
        assert (found["routes_bound"] <= found["slots"]).all()
    assert one["slots"][1].sum() < one["slots"][0].sum()


def test_a_trial_depends_on_no_other():
    together, alone = outputs(2, range(3)), outputs(2, range(2, 3))
    np.testing.assert_array_equal(together["slots"][:, 2:], alone["slots"])
