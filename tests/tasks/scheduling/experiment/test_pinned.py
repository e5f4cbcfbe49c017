"""Results that must not move. If one does, raise its method's version and pin the new numbers."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.config.resolve import bundled

# By sweep and margin, for each algorithm: the slots of three trials, and their summed
# spatial reuse under each channel.
VERSIONS = dict.fromkeys(["als", "als_reuse", "tgsa", "gp", "cfls", "sgls", "bs", "mass"], 1)
VERSIONS["margin"] = 2
PINNED = {
    ("expt2", 0): {
        "als": ([32, 60, 44], [11.96780303, 8.855113636]),
        "als_reuse": ([27, 52, 44], [12.393162393, 9.157342657]),
        "tgsa": ([38, 64, 56], [11.17093515, 8.15237312]),
        "gp": ([42, 78, 45], [16.722832723, 8.302075702]),
        "cfls": ([50, 86, 48], [14.893875969, 7.702267442]),
        "sgls": ([48, 78, 48], [15.522435897, 7.761217949]),
    },
    ("broadcast_expt2", 0): {
        "bs": ([7, 9, 8], [16.029662698, 12.403009259]),
        "mass": ([11, 13, 12], [17.306060606, 12.425013875]),
    },
    ("expt2", 2): {
        "als": ([51, 95, 63], [10.364126001, 6.416580667]),
        "gp": ([60, 114, 60], [11.928070175, 6.374561404]),
    },
    ("broadcast_expt2", 2): {"bs": ([26, 44, 31], [7.573922046, 4.703878581])},
}
# Means over 4,000 networks from a separate implementation in C: [algorithm, channel].
INDEPENDENT = {
    "expt1": [[2.164, 1.682], [1.734, 1.276], [3.144, 1.549], [2.910, 1.480]],
    "expt2": [[3.311, 2.317], [3.192, 2.248], [4.364, 2.288], [4.075, 2.166]],
}


@pytest.mark.parametrize(("name", "margin_db"), PINNED)
def test_results_change_only_with_the_version(name, margin_db):
    sweep, pinned = bundled(name).sweep, PINNED[name, margin_db]
    point = sweep.point({"nodes": 110, "algorithm": tuple(pinned)})
    point = replace(point, channel=("path_loss", "fading"), margin_db=margin_db)
    outputs = sweep.task.run(point, range(3))
    slots, spatial_reuse = zip(*pinned.values(), strict=True)
    for method in sweep.task.methods(point):
        assert sweep.task.method_versions[method] == VERSIONS[method]
    assert outputs["slots"].tolist() == list(slots)
    np.testing.assert_allclose(outputs["spatial_reuse"].sum(axis=-1), spatial_reuse, atol=1e-8)


@pytest.mark.parametrize("name", INDEPENDENT)
def test_means_at_70_nodes_agree_with_an_independent_implementation(name):
    sweep, trials = bundled(name).sweep, 2000
    reuse = sweep.task.run(sweep.point({"nodes": 70}), range(trials))["spatial_reuse"]
    standard_error = reuse.std(axis=-1) * np.sqrt(1 / trials + 1 / 4000)
    assert (abs(reuse.mean(axis=-1) - INDEPENDENT[name]) < 3.5 * standard_error).all()
