"""What runs on a worker."""

import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.schema import Follower, point_of, task_named
from pipeline.store.arrays import DONE
from pipeline.store.cell_block import CellBlock
from pipeline.store.chunks import ArraySpec, Positions
from tasks.core import under_way
from tasks.core.measures import ArrayMeasure, with_arrays
from tasks.core.networks import NETWORKS, Networks
from tasks.core.task import Outputs, Task
from tasks.core.user_function import UserFunction, opened

#: A block, and its region in the store if it fills whole chunks.
Placed = tuple[CellBlock, Mapping[str, Positions] | None]


@dataclass(frozen=True)
class Job:
    """What all batches of a sweep share. For a user's own task, `task` is its label."""

    task: Task[Any] | str
    fixed: Mapping[str, Any]
    variables: Sequence[ArraySpec]
    state: ArraySpec

    def for_blocks(self, blocks: Sequence[CellBlock]) -> "Job":
        """The job with just the networks that these trials take, since a whole set can be large."""
        networks = self.fixed.get(NETWORKS)
        if not isinstance(networks, Networks):
            return self
        trials = {trial for block in blocks for trial in block.trials}
        return replace(self, fixed={**self.fixed, NETWORKS: networks.only(trials)})

    def functions(self, blocks: Sequence[CellBlock]) -> set[UserFunction]:
        """The user's functions that these blocks may call."""
        values = [self.task, *self.fixed.values()]
        values += [v for each in values if isinstance(each, Follower) for v in each.values.values()]
        values += [label for block in blocks for label in (*block.point, *chain(*block.shared))]
        return {value for value in values if isinstance(value, UserFunction)}


@dataclass(frozen=True)
class Failure:
    block: CellBlock
    reason: str
    traceback: str = ""


@dataclass
class Outcome:
    """The results and failures of a batch, and the seconds that it took.

    A block that fills whole chunks is in `packed`, as the encoded files of those chunks. The files
    of the record come last, so that they are written last. Other blocks are in `results`.
    """

    packed: list[tuple[CellBlock, dict[str, bytes]]] = field(default_factory=list)
    results: list[tuple[CellBlock, Outputs]] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    files_read: dict[str, dict[str, str]] = field(default_factory=dict)
    seconds: float = 0.0


def run_batch(job: Job, blocks: Sequence[Placed], position_file: Path | None = None) -> Outcome:
    """Compute the blocks, and keep in `position_file` which trial is under way."""
    outcome, start = Outcome(), time.perf_counter()
    with under_way.shown_in(position_file):
        for number, (block, region) in enumerate(blocks):
            under_way.note_block(number)
            _compute(job, block, region, outcome)
    for function in job.functions([block for block, _ in blocks]):
        if files := function.files_read():
            outcome.files_read[str(function)] = files
    outcome.seconds = time.perf_counter() - start
    return outcome


def _compute(
    job: Job, block: CellBlock, region: Mapping[str, Positions] | None, outcome: Outcome
) -> None:
    """Add a block's results to `outcome`. If it raises, divide it to find the cells that fail."""
    try:
        outputs = _outputs(job, block)
    except (Exception, SystemExit) as error:
        trace = "" if outcome.failures else traceback.format_exc()
        failure = Failure(block, f"{type(error).__name__}: {error}", trace)
    else:
        if region is not None and _can_pack(job, outputs):
            outcome.packed.append((block, _packed(job, region, outputs)))
        else:
            outcome.results.append((block, outputs))
        return
    if not (smaller := block.divided()):
        outcome.failures.append(failure)
    for each in smaller:
        _compute(job, each, None, outcome)


def _outputs(job: Job, block: CellBlock) -> Outputs:
    task = task_named(job.task) if isinstance(job.task, str) else job.task
    point = point_of(task.parameters, {**job.fixed, **block.values})
    if isinstance(job.task, UserFunction):
        return with_arrays(task, opened.watched(job.task.reading, task.run, point, block.trials))
    return with_arrays(task, task.run(point, block.trials))


def _can_pack(job: Job, outputs: Outputs) -> bool:
    """Whether the outputs fit the store as it is. Only the driver can change the layout."""
    specs = {spec.name: spec for spec in job.variables if not spec.own}
    return all(
        name in specs
        and not isinstance(values, ArrayMeasure)
        and (specs[name].dtype is str) == (np.asarray(values).dtype.kind in "OTU")
        for name, values in outputs.items()
    )


def _packed(job: Job, region: Mapping[str, Positions], outputs: Outputs) -> dict[str, bytes]:
    arrays = [(spec, outputs[spec.name]) for spec in job.variables if spec.name in outputs]
    return {
        name: content
        for spec, values in (*arrays, (job.state, DONE))
        for name, content in spec.packed(spec.region(region), values)
    }
