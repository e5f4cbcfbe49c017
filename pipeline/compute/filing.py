"""Putting what workers return in the store, with what it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from pipeline.compute.batch import Job, Outcome
from pipeline.config.sweep import Sweep
from pipeline.plan.extension import measure_variable
from pipeline.store.arrays import state_spec, variable_specs
from pipeline.store.layout import Layout
from pipeline.store.span import Span
from pipeline.store.versions import contrast
from pipeline.store.writer import Writer
from tasks.task import Outputs
from tasks.user_function.opened import MIXED, digest_of


class Filing:
    """The store learns of software, files and measures before it has any result of theirs."""

    def __init__(self, sweep: Sweep, writer: Writer, say: Callable[[str], None]) -> None:
        self._sweep, self._writer, self._say = sweep, writer, say
        self._met: set[str] = set()
        self._digest_here = cache(digest_of)
        self.job = job_for(sweep, writer.layout)

    def meet(self, workers: Mapping[str, dict[str, str]]) -> None:
        """Name and record workers whose software is not the driver's."""
        for name in workers.keys() - self._met:
            self._met.add(name)
            if differences := contrast(workers[name]):
                self._writer.note_versions(workers[name])
                self._say(f"Worker {name} has {differences}, so last bits may differ.")

    def store(self, outcomes: Sequence[Outcome]) -> None:
        """File what is packed, and make room for the other results, which are for `write`."""
        writer, declared = self._writer, self._sweep.task.variables
        results = [result for outcome in outcomes for result in outcome.results]
        for outcome in outcomes:
            self._note_files(outcome.files_read)
        returned = dict.fromkeys(name for _, outputs in results for name in outputs)
        if new := [name for name in returned if name not in (*declared, *writer.layout.variables)]:
            axes = writer.layout.axes
            writer.add_variables({name: measure_variable(name, self._sweep, axes) for name in new})
            self.job = job_for(self._sweep, writer.layout)
        blank = self._blank()
        for span, chunks in (each for outcome in outcomes for each in outcome.packed):
            if lacking := blank.keys() - {name.partition("/")[0] for name in chunks}:
                writer.write([(span, dict.fromkeys(lacking, np.nan))])
            writer.file(chunks)

    def write(self, results: Sequence[tuple[Span, Outputs]]) -> None:
        """They are not yet marked as done."""
        blank = self._blank()
        self._writer.write([(span, {**blank, **outputs}) for span, outputs in results])

    def _blank(self) -> dict[str, float]:
        """Every cell has every measure, if only as NaN, so that a lost chunk can be told."""
        measures = self._writer.layout.variables.keys() - self._sweep.task.variables.keys()
        return dict.fromkeys(measures, np.nan)

    def _note_files(self, files_read: Mapping[str, Mapping[str, str]]) -> None:
        known = self._writer.layout.files_read
        for label, files in files_read.items():
            noted = dict(known.get(label, {}))
            for path, digest in files.items():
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


def job_for(sweep: Sweep, layout: Layout) -> Job:
    task = sweep.task_name if sweep.task_name in layout.digests else sweep.task
    return Job(task, sweep.fixed, variable_specs(layout), state_spec(layout))
