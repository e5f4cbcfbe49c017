"""Results that must not move. If one does, raise the task's version and pin the new numbers."""

from dataclasses import replace

import numpy as np

from pipeline.config.resolve import bundled
from tasks.scheduling.queues import trial

# In so short a run the frame has not settled.
DELAYS = {
    "frame": np.nan,
    "frame_fill": 8.573809,
    "lqf": 8.929672,
    "max_weight": 7.586732,
    "csma": 22.655681,
}


def test_results_change_only_with_the_version():
    sweep = bundled("queues").sweep
    point = sweep.point({"nodes": 70, "load": 0.7, "algorithm": tuple(DELAYS)})
    outputs = sweep.task.run(replace(point, slots=2000, burst=2.0), range(1))
    assert (sweep.task.version, outputs["frame_slots"].item()) == (1, 18)
    np.testing.assert_allclose(outputs["delay"][:, 0], list(DELAYS.values()), atol=1e-5)


def test_loads_share_the_frame_and_the_capacity_with_the_same_results(monkeypatch):
    sweep = bundled("queues").sweep
    point = replace(sweep.point({"nodes": 70, "load": 0.5, "algorithm": ("frame",)}), slots=2000)
    monkeypatch.setattr(trial, "_found", {})
    alone = sweep.task.run(point, range(2))

    monkeypatch.setattr(trial, "_found", {})
    sweep.task.run(replace(point, load=0.3), range(2))
    sweep.task.run(replace(point, radio=replace(point.radio, threshold_db=25.0)), range(2))
    assert len(trial._found) == 8
    shared = sweep.task.run(point, range(2))
    assert len(trial._found) == 8
    for name in alone:
        np.testing.assert_array_equal(shared[name], alone[name])
