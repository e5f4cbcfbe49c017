"""`stage=replay`: one trial in this process, where a traceback or a debugger can reach it."""

import numpy as np

from pipeline.config.request import Request
from pipeline.config.values import spelt
from tasks.core.errors import SettingError


def replay(request: Request) -> None:
    """Print the trial's outputs at each point. The store is neither read nor written."""
    sweep, trial = request.sweep, request.options.trial or 0
    for labels in sweep.points():
        point = sweep.point(labels)
        if sweep.task.repeat != "trial" and trial >= (parts := sweep.task.parts(point)):
            raise SettingError("trial", f"{trial} is out of range. Give a value below {parts}.")
        shown = {axis.name: labels.get(axis.name, axis.labels) for axis in sweep.axes}
        print(*(f"{name}={spelt(value)}" for name, value in shown.items()), f"trial={trial}")
        try:
            outputs = sweep.task.run(point, range(trial, trial + 1))
        except (Exception, SystemExit) as error:
            # Even an InputError is wanted with its traceback here.
            raise RuntimeError(f"trial {trial} failed") from error
        for name, values in outputs.items():
            print(f"  {name}: {np.squeeze(values).tolist()}")
