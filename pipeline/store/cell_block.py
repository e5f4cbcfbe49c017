"""A rectangle of cells: the unit in which work is planned, computed and stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

from pipeline.config.values import spelt
from tasks.core.arrays import Bools


@dataclass(frozen=True)
class CellBlock:
    """A range of trials at one point, for some labels of each shared axis.

    `values` has a label under the key of each axis, or a tuple of labels if the axis is shared. An
    example is `{"nodes": 70, "algorithm": ("gp", "cfls")}`.
    """

    values: Mapping[str, Any]
    trials: range

    @property
    def point(self) -> tuple[Any, ...]:
        """The labels on the axes that are not shared, which identify the point."""
        return tuple(value for value in self.values.values() if not isinstance(value, tuple))

    @property
    def shared(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(value for value in self.values.values() if isinstance(value, tuple))

    @property
    def cells(self) -> int:
        return prod(map(len, self.shared)) * len(self.trials)

    def __str__(self) -> str:
        labels = [f"{key}={spelt(value)}" for key, value in self.values.items()]
        return ", ".join([*labels, f"trials {self.trials[0]} to {self.trials[-1]}"])

    def at(self, values: Mapping[str, Any]) -> "CellBlock":
        """A copy of the block with other labels on some axes."""
        return CellBlock({**self.values, **values}, self.trials)

    def pieces(self, most: int) -> Iterator["CellBlock"]:
        """Cut at each multiple of `most` trials."""
        start, stop = self.trials.start, self.trials.stop
        for edge in range(start - start % most, stop, most):
            yield CellBlock(self.values, range(max(edge, start), min(edge + most, stop)))

    def cut(self, count: int) -> tuple["CellBlock", "CellBlock"]:
        """The first `count` trials, and the rest."""
        first, rest = self.trials[:count], self.trials[count:]
        return CellBlock(self.values, first), CellBlock(self.values, rest)

    def divided(self) -> list["CellBlock"]:
        """Smaller blocks with the same cells, by label first; none if this is a single cell."""
        for key, labels in self.values.items():
            if isinstance(labels, tuple) and len(labels) > 1:
                return [CellBlock({**self.values, key: (label,)}, self.trials) for label in labels]
        return list(self.cut(len(self.trials) // 2)) if len(self.trials) > 1 else []


def rectangles(
    chosen: Bools, labels: tuple[tuple[Any, ...], ...]
) -> Iterator[tuple[tuple[Any, ...], ...]]:
    """Cover the true entries of `chosen` with products of labels, one tuple for each dimension."""
    if not labels:
        if chosen:
            yield ()
        return
    alike = defaultdict(list)
    for row, pattern in enumerate(chosen):
        alike[pattern.tobytes()].append(row)
    for rows in alike.values():
        for others in rectangles(chosen[rows[0]], labels[1:]):
            yield (tuple(labels[0][row] for row in rows), *others)
