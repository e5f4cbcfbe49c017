"""Avoids computing the same result twice.

If an algorithm does not take `params.alpha`, its results are equal for every value of that key.
They are computed for one value, and copied to the others.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from pipeline.config.schema import PARAMS, Tie
from pipeline.config.sweep import Sweep
from pipeline.plan.plan import RunPlan
from pipeline.store.cell_block import CellBlock
from tasks.core.user_function import UserFunction


class Work(NamedTuple):
    """The blocks to compute, and the (source, target) pairs of blocks to copy afterwards."""

    computed: list[CellBlock]
    copied: list[tuple[CellBlock, CellBlock]]

    @property
    def cells(self) -> int:
        return sum(block.cells for block in (*self.computed, *(to for _, to in self.copied)))


def group_key(block: CellBlock) -> tuple[Any, ...]:
    """A key that is equal for all points that differ only in `params`."""
    values = {key: value for key, value in block.values.items() if not key.startswith(PARAMS)}
    return CellBlock(values, block.trials).point


def work_for(plan: RunPlan, blocks: Sequence[CellBlock]) -> Work:
    """The work that fills these blocks, which must all have the same trials."""
    work, labels = Work([], []), {axis.key: axis.labels for axis in plan.layout.axes}
    sources: dict[Any, dict[str, Any]] = {}
    for block in blocks:
        for part, ignored in _by_needs(plan.sweep, block):
            identity = tuple(item for item in part.values.items() if item[0] not in ignored)
            own = {key: part.values[key] for key in ignored}
            if identity not in sources:
                others = product(*(labels[key] for key in ignored)) if ignored else ()
                choices = [own, *(dict(zip(ignored, each, strict=True)) for each in others)]
                left = [list(plan.missing(part.at(choice))) for choice in choices]
                nearest = min(range(len(left)), key=lambda n: sum(each.cells for each in left[n]))
                sources[identity] = choices[nearest]
                work.computed.extend(left[nearest])
            if (source := sources[identity]) != own:
                work.copied.extend((to.at(source), to) for to in plan.missing(part))
    return work


def _by_needs(sweep: Sweep, block: CellBlock) -> Iterator[tuple[CellBlock, tuple[str, ...]]]:
    """Split a block by algorithm. Each part comes with the axes of `params` that it ignores."""
    axes = [key for key in block.values if key.startswith(PARAMS)]
    shared_key = next((axis.key for axis in sweep.axes if axis.shared), None)
    if not axes or shared_key is None:
        yield block, ()
        return
    common = [function for key, function in sweep.functions if key != shared_key]
    alike = defaultdict(list)
    for label in block.values[shared_key]:
        functions = [*common, label] if isinstance(label, UserFunction) else common
        alike[tuple(key for key in axes if not _matters(sweep, key, functions))].append(label)
    for ignored, chosen in alike.items():
        yield block.at({shared_key: tuple(chosen)}), ignored


def _matters(sweep: Sweep, axis: str, functions: Sequence[UserFunction]) -> bool:
    """Whether this axis, or a key that is tied to it, can change what the functions return."""
    tied = [
        key for key, value in sweep.fixed.items() if isinstance(value, Tie) and value.key == axis
    ]
    return any(
        not key.startswith(PARAMS)
        or any(each.takes(key.removeprefix(PARAMS)) for each in functions)
        for key in (axis, *tied)
    )
