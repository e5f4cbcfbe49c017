"""Bringing a store up to date with a run's functions, before anything is computed.

Superseded cells are set aside, and cells that were set aside come back if their code is back.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.config.sweep import Sweep
from pipeline.plan.extension import differences, extended
from pipeline.plan.staleness import Staleness, named_cells, other_methods, staleness
from pipeline.store.files import LocalFiles
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from pipeline.store.merge import conflicts, joined
from pipeline.store.methods import cells_by_method
from pipeline.store.record import Record
from pipeline.store.results import Results
from pipeline.store.selection import Selection, write_store
from pipeline.store.set_aside import set_aside, stores_aside, take_out
from pipeline.store.stored_sweep import stored_inputs, stored_sweep
from pipeline.store.writer import remove
from tasks.core.arrays import Bools
from tasks.core.user_function import Identity
from tasks.core.wording import agreeing, counted


@dataclass(frozen=True, eq=False)
class Revision:
    """What is to change in a run's folder. `stale` is None if the folder has no store."""

    folder: Path
    sweep: Sweep
    recompute: Collection[str]
    changed: Collection[str]
    stale: Staleness | None
    returning: list[Selection]

    @classmethod
    def of(
        cls,
        folder: Path,
        sweep: Sweep,
        recompute: Collection[str] = (),
        changed: Collection[str] = (),
    ) -> "Revision":
        """Work out what must change in the folder, without changing anything.

        `changed` has the labels of functions whose stored results the spot check could not
        reproduce.
        """
        files, stored, stale = LocalFiles(folder / STORE), None, None
        if files.root.exists():
            stored = Layout.read(files)
            stale = staleness(files, stored, sweep, recompute, changed)
        versions = stale.method_versions if stale else dict(sweep.task.method_versions)
        returning = [] if changed else list(_returning(folder, sweep, stored, versions))
        return cls(folder, sweep, recompute, changed, stale, returning)

    @property
    def reasons(self) -> list[str]:
        causes = self.stale.causes.items() if self.stale else ()
        named = [f"recompute names {label}" for label in self.recompute] if self.stale else []
        return [*(f"{label} {cause}" for label, cause in causes), *named]

    def apply(self, say: Callable[[str], None]) -> None:
        """Change the stores. A run may be killed at any step, since every result stays stored."""
        if not self.returning and (self.stale is None or not self.stale.cells.any()):
            return
        task, root, kept = self.sweep.task, self.folder / STORE, []
        if self.stale:
            results = Results.open(root)
            self._set_aside(Selection(results, self.stale.superseded & ~self.stale.discarded), say)
            kept = [Selection(results, ~self.stale.cells)]
        layouts = {each: each.layout(task, all_labels=True) for each in kept if each.count}
        returned = []
        for aside in self.returning:
            discarded = named_cells(aside.results.layout, self.recompute)
            if (wanted := replace(aside, cells=aside.cells & ~discarded)).count:
                layout = wanted.layout(task)
                if any(any(conflicts(layout, other)) for other in layouts.values()):
                    continue
                layouts[wanted] = layout
                verbs = agreeing(wanted.count, "was set aside is", "were set aside are")
                say(f"{counted(wanted.count, 'cell')} that {verbs} back in the store.")
            returned.append(aside)
        if layouts:
            write_store(root, self._up_to_date(joined(list(layouts.values()))), list(layouts))
        elif self.stale:
            remove(root)
        for aside in returned:
            take_out(aside, task)

    def _up_to_date(self, layout: Layout) -> Layout:
        """The layout with the present versions of the run's methods and functions."""
        present = extended(None, self.sweep, layout.length)
        values = [value for each in layout.values.values() for value in each]
        labels = [label for label in present.identities if label in values]
        return replace(
            layout,
            method_versions=self.stale.method_versions if self.stale else present.method_versions,
            digests=layout.digests | {label: present.digests[label] for label in labels},
            functions=layout.functions | {label: present.functions[label] for label in labels},
        )

    def _set_aside(self, superseded: Selection, say: Callable[[str], None]) -> None:
        for reason in self.reasons:
            say(f"{reason}, so its earlier results are not used.")
        if self.stale is None or not superseded.count:
            return
        layout = superseded.layout(self.sweep.task)
        # A function that failed the spot check has the same hash as before. Its old results are
        # stored under another hash, so that they are never brought back.
        unrepeated = dict.fromkeys(layout.digests.keys() & self.changed, "not repeated")
        functions = {k: v for k, v in layout.functions.items() if k not in unrepeated}
        layout = replace(layout, digests=layout.digests | unrepeated, functions=functions)
        root = set_aside(self.folder, superseded, layout, " ".join(self.stale.causes))
        count = superseded.count
        said = f"{counted(count, 'cell')} {agreeing(count, 'is', 'are')} set aside in {root}."
        returns = agreeing(count, "It comes back", "They come back")
        is_edit = self.stale.causes.keys() & layout.functions.keys()
        say(f"{said} {returns} if you undo the edit." if is_edit else said)


def _returning(
    folder: Path, sweep: Sweep, stored: Layout | None, versions: dict[str, int]
) -> Iterator[Selection]:
    """The cells that are set aside, and whose functions and methods are the present ones."""
    for files, layout in stores_aside(folder):
        cells = _of_present_functions(layout, sweep, stored.identities if stored else {})
        if not cells.any() or any(differences(layout, sweep)):
            continue
        if methods := other_methods(layout, versions):
            whole = stored_sweep(layout, stored_inputs(files, layout))
            for users in cells_by_method(methods, layout, whole).values():
                cells &= ~users
        if cells.any():
            yield Selection(Results(files, layout, Record.read(files, layout)), cells)


def _of_present_functions(layout: Layout, sweep: Sweep, stored: Mapping[str, Identity]) -> Bools:
    """A mask of the cells whose functions are all up to date.

    A function is compared with the run's function of the same label. If the run has none, it is
    compared with the function in the run's store.
    """
    running = {str(function): function.identity for _, function in sweep.functions}
    cells = np.ones(layout.grid_shape, np.bool_)
    for label, identity in layout.identities.items():
        if label in running:
            is_present = not identity.change_to(running[label])
        else:
            is_present = label in stored and identity.agrees_with(stored[label])
        if not is_present:
            cells &= ~layout.cells_of(label)
    return cells
