"""A grid of scientific settings. It says what to compute, and not where or how."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from pipeline.config.schema import Follower, point_of, task_named, text_of
from tasks.core.settings import About
from tasks.core.task import Task
from tasks.core.user_function import UserFunction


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
    """A task, and the grid of settings on which it runs.

    `fixed` holds every key of the task that is not an axis. Shared axes come last.
    """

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
        """All the values that each key takes in the sweep, as a tuple even if there is just one."""
        fixed = {
            key: tuple(value.values.values()) if isinstance(value, Follower) else (value,)
            for key, value in self.fixed.items()
        }
        return fixed | {axis.key: axis.labels for axis in self.axes}

    @property
    def functions(self) -> list[tuple[str, UserFunction]]:
        """Each piece of the user's own code, with its key."""
        values = {"task": (self.task_name,)} | self.values
        return [(k, each) for k in values for each in values[k] if isinstance(each, UserFunction)]

    def mapped(self, change: Callable[[str, Any], Any]) -> "Sweep":
        """The sweep with `change(key, value)` in place of each label and each other value."""

        axes, texts = [], {}
        for axis in self.axes:
            labels = {label: change(axis.key, label) for label in axis.labels}
            axes.append(replace(axis, labels=tuple(labels.values())))
            texts[axis.key] = {text_of(old): text_of(new) for old, new in labels.items()}

        def changed(key: str, value: Any) -> Any:
            if not isinstance(value, Follower):
                return change(key, value)
            pairs = value.values.items()
            return Follower.of(value.key, {texts[value.key][t]: change(key, v) for t, v in pairs})

        fixed = {key: changed(key, value) for key, value in self.fixed.items()}
        return replace(self, fixed=fixed, axes=tuple(axes))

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
