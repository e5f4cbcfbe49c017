"""Results that an edit has superseded. They wait in stores of their own, beside the run's store."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.store.files import LocalFiles
from pipeline.store.folder import SET_ASIDE, Folder
from pipeline.store.layout import Layout
from pipeline.store.selection import Selection, write_store
from pipeline.store.writer import recover, remove
from tasks.core.errors import InputError
from tasks.core.task import Task

_LONGEST_NAME = 60


def stores_aside(folder: Path) -> Iterator[tuple[LocalFiles, Layout]]:
    """Each store that is set aside and can be read, the oldest first."""
    if not Folder(folder).wrote(SET_ASIDE):
        return
    for root in sorted((folder / SET_ASIDE).glob("[0-9]*.zarr")):
        with suppress(InputError):
            yield LocalFiles(root), Layout.read(LocalFiles(root))


def set_aside(folder: Path, selection: Selection, layout: Layout, name: str) -> Path:
    """Copy the cells to a new store, such as set-aside/0003-mine-schedule.zarr."""
    Folder(folder).check_free([SET_ASIDE])
    Folder(folder).claim([SET_ASIDE])
    numbers = (re.match(r"\d+", path.name) for path in (folder / SET_ASIDE).glob("*.zarr"))
    number = max((int(each[0]) for each in numbers if each), default=0) + 1
    words = re.sub(r"\W+", "-", name, flags=re.ASCII).strip("-")[:_LONGEST_NAME]
    root = folder / SET_ASIDE / f"{number:04}-{words}.zarr"
    write_store(root, layout, [selection])
    return root


def take_out(selection: Selection, task: Task[Any]) -> None:
    """Remove the selected cells from their store, and the store itself if no others are done."""
    root, rest = Path(str(selection.results.files)), replace(selection, cells=~selection.cells)
    if rest.count:
        write_store(root, rest.layout(task), [rest])
    else:
        remove(root)


def recover_aside(folder: Path) -> None:
    """Put back any store that was being replaced when its run was killed."""
    for old in (folder / SET_ASIDE).glob(".*.zarr.old"):
        recover(old.with_name(old.stem.removeprefix(".")))


def discard_aside(folder: Path) -> None:
    for files, _ in list(stores_aside(folder)):
        remove(files.root)
