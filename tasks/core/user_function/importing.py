"""Importing a user's modules from the source that travelled, and forgetting them afterwards."""

import importlib.util
import sys
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from tasks.core.user_function import opened
from tasks.core.user_function.libraries import is_library
from tasks.core.user_function.sources import Source


class _Finder(MetaPathFinder):
    """Answers imports of the user's modules, also those that a function makes while it runs.

    It never uses Python's cached bytecode, which misses an edit made within the same second.
    """

    def __init__(self) -> None:
        self._sources: dict[str, Source] = {}
        self._imported: set[str] = set()
        self._hidden: dict[str, ModuleType] = {}
        self._search_path: list[str] = []

    def serve(self, sources: Mapping[str, Source]) -> None:
        """From now on these modules come from `sources`, whatever this process has imported."""
        if self in sys.meta_path and sources.items() <= self._sources.items():
            return
        served = {**self._sources, **sources}
        self.withdraw()
        self._sources, self._search_path = served, list(sys.path)
        self._hidden = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
        sys.meta_path.insert(0, self)
        importlib.invalidate_caches()  # A file may be newer than this process.

    def withdraw(self) -> None:
        """Put back the modules that were hidden, and undo what served ones added to `sys.path`."""
        if self not in sys.meta_path:
            return
        sys.meta_path.remove(self)
        for name in self._imported:
            sys.modules.pop(name, None)
        sys.modules.update(self._hidden)
        sys.path[:] = self._search_path
        self._sources, self._imported = {}, set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name in self._sources:
            spec = _spec(name, self._sources[name])
        elif name in self._names:  # A folder that has no __init__.py.
            spec = PathFinder.find_spec(name, [".", *sys.path] if path is None else path)
            if spec is None or spec.has_location:
                spec = ModuleSpec(name, None, is_package=True)
        elif opened.is_watching() and (file := _users_file(name, path)):
            opened.note_module(file)
            spec = _spec(name, Source.read(file))
        else:
            return None
        self._imported.add(name)
        return spec

    @property
    def _names(self) -> set[str]:
        """The served modules, and the packages that they lie in."""
        names: set[str] = set()
        for name in self._sources:
            names.update(name.rsplit(".", depth)[0] for depth in range(name.count(".") + 1))
        return names


def _users_file(name: str, path: Sequence[str] | None) -> str | None:
    """The path of a user's module that did not travel, as its name or folder was computed."""
    if name in sys.stdlib_module_names:
        return None
    spec = PathFinder.find_spec(name, [*sys.path, "."] if path is None else path)
    if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
        return None if is_library(spec.origin) else spec.origin
    return None


def _spec(name: str, source: Source) -> ModuleSpec | None:
    # A worker on another machine has its own copies of data files, in its own working folder.
    place = Path(source.place if Path(source.place).is_file() else source.path).absolute()
    return importlib.util.spec_from_loader(name, _Loader(place, source.content))


@dataclass
class _Loader(SourceLoader):
    place: Path
    content: bytes

    def get_filename(self, fullname: str) -> str:
        return str(self.place)

    def get_data(self, path: str) -> bytes:
        return self.content if Path(path) == self.place else Path(path).read_bytes()

    def exec_module(self, module: ModuleType) -> None:
        if b"numba" not in self.content:
            super().exec_module(module)
            return
        # Numba's `cache=True` does not notice an edit of a called function in another file. So the
        # module gets an empty cache.
        import numba

        scratch, place = Path(_scratch().name, uuid.uuid4().hex), self.place
        if not place.is_file():  # Numba refuses to cache without the file.
            place = scratch / place.name
            scratch.mkdir()
            place.write_bytes(self.content)
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(scratch)
        try:
            exec(self.source_to_code(self.content, place), vars(module))
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(ignore_cleanup_errors=True)


_finder = _Finder()
serve, withdraw = _finder.serve, _finder.withdraw
