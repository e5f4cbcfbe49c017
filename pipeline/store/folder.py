"""A run's folder: one run at a time, and no file of the user's is ever replaced."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pipeline.store.atomic import write_atomically
from pipeline.store.lock import run_lock
from tasks.core.errors import InputError

STORE, CONFIG, LOG, PAGE = "results.zarr", "config.yaml", "run.log", "report/index.html"
SET_ASIDE = "set-aside"
# Only ever appended to, so that a report may be drawn while a run goes on.
_WRITTEN = "written-by-pipeline.txt"


@dataclass(frozen=True)
class Folder:
    """A run's folder. A list inside it names the files that this program wrote."""

    path: Path

    def locked(self) -> AbstractContextManager[None]:
        self._make()
        return run_lock(self.path)

    def wrote(self, name: str) -> bool:
        return name in self._written()

    def check_free(self, names: Iterable[str]) -> None:
        """Raise if writing these files would replace one that this program did not write."""
        written = self._written()
        for name in names:
            path = self.path / name
            in_the_way = [parent for parent in path.parents if parent.is_file()]
            if name not in written and (path.exists() or path.is_symlink()):
                in_the_way.append(path)
            if in_the_way:
                raise InputError(
                    f"output: {in_the_way[0]} is in the way, and this program did not write it. "
                    "Move it, or name another folder with output=."
                )

    def claim(self, names: Iterable[str]) -> None:
        """Add these names to the list of files that this program wrote, and so may replace."""
        written = self._written()
        if new := [name for name in names if name not in written]:
            self._make()
            with (self.path / _WRITTEN).open("a", encoding="utf-8") as listing:
                # The first line break ends any line that a full disk cut short.
                listing.write("\n".join(["", *new]))

    def save(self, files: Mapping[str, bytes]) -> None:
        self.check_free(files)
        self.claim(files)
        for name, content in files.items():
            write_atomically(self.path / name, content)

    def save_config(self, config: Mapping[str, Any]) -> None:
        text = yaml.safe_dump(config, sort_keys=False, default_flow_style=None)
        self.save({CONFIG: f"# @package _global_\n{text}".encode()})

    def remove(self, names: Iterable[str]) -> None:
        """Remove those of these files that this program wrote."""
        for name in self._written().intersection(names):
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                (self.path / name).unlink(missing_ok=True)

    def _written(self) -> set[str]:
        listing = self.path / _WRITTEN
        if not listing.is_file():
            return set()
        return set(listing.read_text("utf-8", errors="replace").splitlines())

    def _make(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"output: cannot make the folder {self.path}: {error.strerror}. Name another."
            ) from None
