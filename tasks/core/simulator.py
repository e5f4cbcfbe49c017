"""The task that runs a user's own simulator: a function `(rng, **params)` that returns measures."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from tasks.core.errors import SettingError
from tasks.core.measures import CPU_SECONDS, Measures, Timed, checked
from tasks.core.settings import setting
from tasks.core.streams import Stream
from tasks.core.task import Outputs, Task, Variable
from tasks.core.timing import with_cpu_seconds
from tasks.core.user_function import UserFunction


@dataclass(frozen=True, kw_only=True)
class SimulatorParameters(Timed):
    function: str | None = setting(None, "simulator", choices=(), user_functions=("rng",))


class Simulator(Task[SimulatorParameters]):
    """A trial has the same random numbers at every point, so that comparisons are paired."""

    version = 1
    parameters = SimulatorParameters
    axes = ()
    variables: ClassVar[Mapping[str, Variable]] = {}
    headline = ()

    def check(self, point: SimulatorParameters) -> list[str]:
        if point.function is None:
            raise SettingError("task", "no simulator is named. Write task=module:function.")
        return []

    def run(self, point: SimulatorParameters, trials: range) -> Outputs:
        assert isinstance(point.function, UserFunction)
        simulate, stream = point.function.load(), Stream(point.seed, "simulator")
        measures = Measures((len(trials),), self.variables)
        for column, trial in enumerate(trials):
            if point.timing:
                found, seconds = with_cpu_seconds(
                    point.function,
                    lambda trial=trial: partial(simulate, stream.at(trial)),  # type: ignore[misc]
                )
                measures.note((column,), {CPU_SECONDS: seconds})
            else:
                found = simulate(stream.at(trial))
            is_single_value = isinstance(found, float | int | str | list) or hasattr(found, "dtype")
            if is_single_value:
                found = {"value": found}
            measures.note((column,), checked(point.function, found))
        return measures.arrays

    def cost(self, point: SimulatorParameters) -> float:
        return 1e-3
