"""Source files of the working folder, carried so that any worker can import them."""

import ast
import importlib
import importlib.util
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from tasks.errors import InputError

OWN_PACKAGES = ("pipeline", "tasks")


def check_name(label: str, module: str, name: str) -> None:
    if not all(part.isidentifier() for part in [*module.split("."), name]):
        raise InputError(f"{label!r} is not module:function. Write, say, my_module:my_function.")
    if module.endswith(".py") and Path(module).is_file():
        raise InputError(f"{label!r} names a file. Write {module.removesuffix('.py')}:{name}.")
    if module in OWN_PACKAGES:
        raise InputError(f"the name {module} is taken. Put {name} in a file of another name.")


def gathered(modules: Iterable[str]) -> dict[str, bytes]:
    """The working folder's files for these modules, and for all that they import."""
    sources: dict[str, bytes] = {}
    for module in modules:
        _gather(module, sources)
    return sources


class _CarriedSources(MetaPathFinder):
    """Answers imports from carried files, also those made later, inside the user's function."""

    def __init__(self) -> None:
        self._sources: dict[str, bytes] = {}
        self._hidden_modules: dict[str, Any] = {}

    def serve(self, sources: Mapping[str, bytes]) -> None:
        if sources.items() <= self._sources.items():
            return
        served = {**self._sources, **sources}
        self.withdraw()
        self._sources = served
        self._hidden_modules = self._evict()
        sys.meta_path.insert(0, self)

    def withdraw(self) -> None:
        if self._sources:
            self._evict()
            sys.modules.update(self._hidden_modules)
            sys.meta_path.remove(self)
            self._sources = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        stem = name.replace(".", "/")
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if file in self._sources:
                return importlib.util.spec_from_loader(name, _Source(file, self._sources[file]))
        if any(file.startswith(f"{stem}/") for file in self._sources):
            return ModuleSpec(name, None, is_package=True)
        return None

    def _evict(self) -> dict[str, Any]:
        roots = {Path(file).parts[0].removesuffix(".py") for file in self._sources}
        names = [name for name in list(sys.modules) if name.partition(".")[0] in roots]
        return {name: sys.modules.pop(name) for name in names}


@dataclass
class _Source(SourceLoader):
    file: str
    content: bytes

    def get_filename(self, fullname: str) -> str:
        return self.file

    def get_data(self, path: str) -> bytes:
        return self.content

    def exec_module(self, module: ModuleType) -> None:
        if b"numba" not in self.content:
            super().exec_module(module)
            return
        # Numba's `cache=True` misses an edit of a callee in another file. An empty cache cannot.
        import numba

        scratch = Path(_scratch().name, uuid.uuid4().hex)
        place = Path(self.file)
        if not place.is_file():  # Numba refuses to cache without the file.
            place = scratch / self.file
            place.parent.mkdir(parents=True)
            place.write_bytes(self.content)
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(scratch)
        try:
            exec(self.source_to_code(self.content, place), vars(module))
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(ignore_cleanup_errors=True)


_carried = _CarriedSources()
serve, withdraw = _carried.serve, _carried.withdraw


def _gather(module: str, sources: dict[str, bytes]) -> None:
    """Add the working folder's files for `module` and for all that they import."""
    parts = module.split(".")
    if parts[0] in OWN_PACKAGES:
        return
    for depth in range(1, len(parts) + 1):
        stem = "/".join(parts[:depth])
        for path in (f"{stem}/__init__.py", f"{stem}.py"):
            if path not in sources and Path(path).is_file():
                sources[path] = Path(path).read_bytes()
                for imported in _imports(path, sources[path]):
                    _gather(imported, sources)


def _imports(path: str, source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source, path)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not valid Python: {error}. Mend the file.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = list(Path(path).parts[: -node.level]) if node.level else []
            package += [node.module] if node.module else []
            yield from (".".join([*package, alias.name]) for alias in node.names)


def installed(module: str) -> dict[str, bytes]:
    """The file of a module that is not in the working folder."""
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None or not spec.has_location:
        raise InputError(
            f"there is no {module.replace('.', '/')}.py in the working folder, nor an installed "
            "module of that name. Run from the folder that holds the file."
        )
    return {spec.origin: Path(spec.origin).read_bytes()}
