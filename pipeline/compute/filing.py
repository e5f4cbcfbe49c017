"""Putting what workers return in the store, with what it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pipeline.compute.batch import Job, Outcome
from pipeline.config.sweep import Sweep
from pipeline.plan.growth import with_room_for
from pipeline.store.arrays import state_spec, variable_specs
from pipeline.store.cell_block import CellBlock
from pipeline.store.layout import Layout
from pipeline.store.versions import contrast
from pipeline.store.writer import Writer
from tasks.core.task import Outputs, Task
from tasks.core.user_function.file_digest import MIXED, digest_of
from tasks.core.user_function.sources import relative


class Filing:
    """Stores results. It first records the software, files and measures that they came with."""

    def __init__(self, sweep: Sweep, writer: Writer, say: Callable[[str], None]) -> None:
        self._sweep, self._writer, self._say = sweep, writer, say
        self._met: set[str] = set()
        self._names: dict[str, None] = {}
        self._digest_here = cache(digest_of)
        self.job = job_for(sweep, writer.layout)

    def meet(self, workers: Mapping[str, dict[str, str]]) -> None:
        """Record the software of each new worker, and tell the user if it is not the driver's."""
        for name in workers.keys() - self._met:
            self._met.add(name)
            if differences := contrast(workers[name]):
                self._writer.note_versions(workers[name])
                self._say(f"Worker {name} has {differences}, so the last digits may differ.")

    def store(self, outcomes: Sequence[Outcome]) -> None:
        """Store the chunks that workers have encoded.

        The other results are stored later, by `write`. Here the layout only makes room for them.
        """
        for outcome in outcomes:
            self.note_files(outcome.files_read)
        self.make_room([outputs for outcome in outcomes for _, outputs in outcome.results])
        blank, folders = self._blank(), self._writer.layout.folders
        for block, chunks in (each for outcome in outcomes for each in outcome.packed):
            filled = {name.partition("/")[0] for name in chunks}
            if lacking := {k: v for k, v in blank.items() if folders.get(k, k) not in filled}:
                self._writer.write([(block, lacking)])
            self._writer.file(chunks)

    def make_room(self, returned: Sequence[Outputs]) -> None:
        """Add the measures that are new to the store, and lengthen its arrays as needed."""
        layout = self._writer.layout
        for outputs in returned:
            self._names |= dict.fromkeys(outputs)
            layout = with_room_for(
                _with_values(outputs, self._sweep.task), layout, self._sweep.task
            )
        if layout is not self._writer.layout:
            self._writer.make_room(layout)
            self.job = job_for(self._sweep, layout)

    def add_blank_measures(self) -> None:
        """At the end of a run, add the measures that were returned and never had a value."""
        known = {*self._writer.layout.variables, *self._sweep.task.variables}
        if blank := {name: np.nan for name in self._names if name not in known}:
            self._writer.make_room(with_room_for(blank, self._writer.layout, self._sweep.task))

    def write(self, results: Sequence[tuple[CellBlock, Outputs]]) -> None:
        """Write results, without marking them as done."""
        blank, task = self._blank(), self._sweep.task
        self._writer.write([(block, blank | _with_values(each, task)) for block, each in results])

    def _blank(self) -> dict[str, Any]:
        """A blank value for each measure. Every cell writes them, so a missing chunk means loss."""
        return {
            name: "" if variable.text else np.nan
            for name, variable in self._writer.layout.variables.items()
            if name not in self._sweep.task.variables
        }

    def note_files(self, files_read: Mapping[str, Mapping[str, str]]) -> None:
        """Record the hash of each file that a function has read, if the file here is the same."""
        known = self._writer.layout.files_read
        for label, files in files_read.items():
            noted = dict(known.get(label, {}))
            for opened, digest in files.items():
                path = relative(opened)
                is_same = digest == noted.get(path, digest) == self._digest_here(path)
                noted[path] = digest if is_same else MIXED
                if not is_same:
                    self._say(
                        f"{label} read a {path} that is not the one here: it was edited, or a "
                        "worker has its own. The next run computes these results again."
                    )
            if noted != known.get(label, {}):
                known = known | {label: noted}
                self._writer.adopt(replace(self._writer.layout, files_read=known))


def _with_values(outputs: Outputs, task: Task[Any]) -> dict[str, Any]:
    """Leave out a measure that is NaN in every cell. Its kind may be text, or an array."""
    return {
        name: values
        for name, values in outputs.items()
        if name in task.variables or not _is_blank(values)
    }


def _is_blank(values: Any) -> bool:
    is_numbers = isinstance(values, np.ndarray) and values.dtype.kind == "f"
    return is_numbers and bool(np.isnan(values).all())


def job_for(sweep: Sweep, layout: Layout) -> Job:
    task = sweep.task_name if sweep.task_name in layout.digests else sweep.task
    return Job(task, sweep.fixed, variable_specs(layout), state_spec(layout))
