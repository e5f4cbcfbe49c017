"""Which stored results came from code or files that have since changed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.plan.extension import extended
from pipeline.store.files import Files, LocalFiles
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from pipeline.store.methods import cells_by_method
from pipeline.store.stored_sweep import stored_inputs, stored_sweep
from tasks.core.arrays import Bools


@dataclass(frozen=True, eq=False)
class Staleness:
    """The cells of a store that a run cannot use. The arrays run over the store's axes.

    Attributes
    ----------
    superseded, causes
        The cells of edited functions and of earlier methods, and why each of those is stale.
    discarded
        The cells that `recompute` names.
    method_versions
        The versions that the store has, once those cells are gone.
    """

    superseded: Bools
    causes: dict[str, str]
    discarded: Bools
    method_versions: dict[str, int]

    @property
    def cells(self) -> Bools:
        return self.superseded | self.discarded


def staleness(
    files: Files,
    stored: Layout,
    sweep: Sweep,
    recompute: Collection[str] = (),
    changed: Collection[str] = (),
) -> Staleness:
    """Find the stale cells. `changed` has the functions that failed the spot check.

    Functions and methods that the sweep does not use are left as they are.
    """
    superseded, causes = np.zeros(stored.grid_shape, np.bool_), {}
    for _, function in sweep.functions:
        if (label := str(function)) in stored.identities:
            cause = stored.identities[label].change_to(function.identity)
            if cause or label in changed:
                superseded |= stored.cells_of(label)
                causes[label] = cause or "no longer gives a trial that is stored"

    versions = dict(sweep.task.method_versions)
    if raised := other_methods(stored, versions):
        asked = cells_by_method(raised, extended(None, sweep, 1), sweep)
        whole = stored_sweep(stored, stored_inputs(files, stored))
        for method, users in cells_by_method(raised, stored, whole).items():
            old = stored.method_versions.get(method, 1)
            if method in asked:
                superseded |= users
                causes[method] = f"has gone from version {old} to {versions[method]}"
            else:
                versions[method] = old
    return Staleness(superseded, causes, named_cells(stored, recompute), versions)


def doubts(folder: Path, sweep: Sweep) -> Iterator[str]:
    """Notices about stored results that the run will use, though they may not be what is meant."""
    if not (folder / STORE).exists():
        return
    stored = Layout.read(LocalFiles(folder / STORE))
    for _, function in sweep.functions:
        earlier = stored.identities.get(str(function))
        if earlier is None or earlier.change_to(function.identity):
            continue
        if str(function) not in stored.functions:
            yield (
                f"The results of {function} are from an earlier release, which did not track files "
                "outside the working folder or files read in a notebook. They are kept. If such a "
                "file has changed since, name the function in recompute=."
            )
        for path, parts in earlier.parts.items():
            if function.identity.parts.get(path, parts) != parts:
                yield (
                    f"{path} was edited, but {function} in memory is as it was, so its results are "
                    "kept. To use the edit, reload that module and import from it again."
                )


def other_methods(stored: Layout, versions: dict[str, int]) -> set[str]:
    """The methods that the store has at other versions than these."""
    return {name for name in versions if versions[name] != stored.method_versions.get(name, 1)}


def named_cells(layout: Layout, labels: Collection[str]) -> Bools:
    """A mask over the axes, true for the cells that have any of these labels of `recompute`."""
    if "all" in labels:
        return np.ones(layout.grid_shape, np.bool_)
    names = set(map(str, labels))
    cells = np.zeros(layout.grid_shape, np.bool_)
    for function in names & layout.identities.keys():
        cells |= layout.cells_of(function)
    for number, axis in enumerate(layout.axes):
        np.moveaxis(cells, number, 0)[[spelt(label) in names for label in axis.labels]] = True
    return cells
