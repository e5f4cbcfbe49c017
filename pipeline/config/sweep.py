"""A grid of scientific settings: what is computed, whatever computes it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from pipeline.config.schema import point_of, task_named
from tasks.settings import About
from tasks.task import Task
from tasks.user_function import UserFunction


@dataclass(frozen=True)
class Axis:
    """A dimension. One `Task.run` computes several labels of a `shared` axis together."""

    key: str
    name: str
    labels: tuple[Any, ...]
    shared: bool
    about: About


@dataclass(frozen=True)
class Sweep:
    """`fixed` holds every key of the task that is not an axis. Shared axes come last."""

    name: str
    description: str
    task_name: str
    fixed: Mapping[str, Any]
    axes: tuple[Axis, ...]
    claims: str | None = None

    @property
    def task(self) -> Task[Any]:
        return task_named(self.task_name)

    @property
    def values(self) -> dict[str, tuple[Any, ...]]:
        """Under each key, the labels of its axis or its one value."""
        fixed = {key: (value,) for key, value in self.fixed.items()}
        return fixed | {axis.key: axis.labels for axis in self.axes}

    @property
    def functions(self) -> list[tuple[str, UserFunction]]:
        """Each piece of the user's own code, with its key."""
        values = {"task": (self.task_name,)} | self.values
        return [(k, each) for k in values for each in values[k] if isinstance(each, UserFunction)]

    def points(self) -> Iterator[dict[str, Any]]:
        """Each point of the grid, as a label under the name of each axis that is not shared."""
        axes = [axis for axis in self.axes if not axis.shared]
        for labels in product(*(axis.labels for axis in axes)):
            yield {axis.name: label for axis, label in zip(axes, labels, strict=True)}

    def point(self, labels: Mapping[str, Any]) -> Any:
        """The task's parameters. A shared axis takes a tuple of labels, by default all of them."""
        return self.point_at({axis.key: labels.get(axis.name, axis.labels) for axis in self.axes})

    def point_at(self, values: Mapping[str, Any]) -> Any:
        """The task's parameters, given a value under the key of each axis."""
        return point_of(self.task.parameters, {**self.fixed, **values})
