"""A rectangle of cells: the unit in which work is planned, computed and stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any


@dataclass(frozen=True)
class Span:
    """Some trials of one point. Under its key, an axis has a label, and a shared axis a tuple."""

    values: Mapping[str, Any]
    trials: range

    @property
    def point(self) -> tuple[Any, ...]:
        """What all the spans of one point have in common."""
        return tuple(value for value in self.values.values() if not isinstance(value, tuple))

    @property
    def shared(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(value for value in self.values.values() if isinstance(value, tuple))

    @property
    def cells(self) -> int:
        return prod(map(len, self.shared)) * len(self.trials)

    def cut(self, count: int) -> tuple["Span", "Span"]:
        """The first `count` trials, and the rest."""
        return Span(self.values, self.trials[:count]), Span(self.values, self.trials[count:])

    def divided(self) -> list["Span"]:
        """Smaller spans with the same cells, by label first; none if this is a single cell."""
        for key, labels in self.values.items():
            if isinstance(labels, tuple) and len(labels) > 1:
                return [Span({**self.values, key: (label,)}, self.trials) for label in labels]
        return list(self.cut(len(self.trials) // 2)) if len(self.trials) > 1 else []
