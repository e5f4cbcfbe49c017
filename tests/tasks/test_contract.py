"""What the pipeline relies on, held for each task that draws trials."""

import pickle

import numpy as np
import pytest

from pipeline.config.suite import resolve
from tasks.core.streams import Stream

CHEAP = {
    "expt2": ["nodes=[70]"],
    "broadcast_expt1": ["nodes=[30]"],
    "random_access": ["arrival_rate=[0.4]", "slots=2000"],
}


@pytest.mark.parametrize("name", CHEAP)
def test_a_cell_depends_on_no_other_trial_or_label(name):
    sweep = resolve([f"+sweep={name}", *CHEAP[name]]).sweep
    [labels] = sweep.points()
    together = sweep.task.run(sweep.point(labels), range(3))
    shared = [axis for axis in sweep.axes if axis.shared]
    last = labels | {axis.name: axis.labels[-1:] for axis in shared}
    alone = sweep.task.run(pickle.loads(pickle.dumps(sweep.point(last))), range(2, 3))
    for variable, values in alone.items():
        dims = [a for a in shared if a.name not in sweep.task.variables[variable].without]
        assert np.shape(together[variable]) == (*(len(axis.labels) for axis in dims), 3)
        np.testing.assert_array_equal(np.ravel(together[variable])[-1:], np.ravel(values))


def test_a_stream_is_a_function_of_its_seed_names_and_trial():
    stream = Stream(1, "deployment", 500)
    first = stream.at(7).random()
    stream.at(3).integers(10, dtype=np.uint32)
    assert stream.at(7).random() == Stream(1, "deployment", 500.0).at(7).random() == first
    others = (stream.at(8), Stream(2, "deployment", 500).at(7), Stream(1, "fades", 500).at(7))
    assert first not in [generator.random() for generator in others]
