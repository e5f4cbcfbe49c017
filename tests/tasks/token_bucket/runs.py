import numpy as np

from tasks.token_bucket.parameters import RegulatorParameters
from tasks.token_bucket.task import TokenBucket


def solved(slots, rate, depth, **settings):
    """All that the pipeline would store for one point."""
    task, point = (
        TokenBucket(),
        RegulatorParameters(slots=slots, rate=rate, depth=depth, **settings),
    )
    task.check(point)
    outputs = task.run(point, range(task.parts(point)))
    parts = {name: np.asarray(values) for name, values in outputs.items()}
    return {**parts, **task.combine(point, parts)}
