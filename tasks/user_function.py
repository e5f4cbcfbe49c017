"""A user's `module:function`, carried with its source so that any worker can run it."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

from tasks.errors import InputError

_OWN_PACKAGES = ("pipeline", "tasks")


class UserFunction(str):
    """The label `module:function`, with the files of the working folder that it imports.

    `digest` changes whenever one of those files does.
    """

    sources: dict[str, bytes]
    digest: str

    @classmethod
    def read(cls, label: str) -> "UserFunction":
        module, _, name = label.partition(":")
        if not all(part.isidentifier() for part in [*module.split("."), name]):
            raise InputError(
                f"{label!r} is not module:function. Write, say, my_module:my_function."
            )
        if module.endswith(".py") and Path(module).is_file():
            raise InputError(f"{label!r} names a file. Write {module.removesuffix('.py')}:{name}.")
        if module in (*_OWN_PACKAGES, "__main__"):
            raise InputError(f"the name {module} is taken. Put {name} in a file of another name.")
        found = cls(label)
        found.sources = {}
        _gather(module, found.sources)
        hashed = sorted(found.sources.items()) or _installed_source(module)
        found.digest = hashlib.sha256(repr((label, hashed)).encode()).hexdigest()[:16]
        return found

    def load(self) -> Callable[..., Any]:
        """Import the carried source, whatever this process has imported under that name before."""
        module, _, name = self.partition(":")
        with _lock:
            _carried.serve(self.sources)
            function: Callable[..., Any] = getattr(importlib.import_module(module), name)
        return function


def unload_all() -> None:
    """Leave this process's modules as they were before any `UserFunction.load`."""
    with _lock:
        _carried.withdraw()


class _CarriedSources(MetaPathFinder):
    """Answers imports from carried files, also those made later, inside the user's function."""

    def __init__(self) -> None:
        self._sources: dict[str, bytes] = {}
        self._hidden_modules: dict[str, Any] = {}

    def serve(self, sources: dict[str, bytes]) -> None:
        if sources.items() <= self._sources.items():
            return
        served = self._sources | sources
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


_lock = threading.RLock()
_carried = _CarriedSources()


def _gather(module: str, sources: dict[str, bytes]) -> None:
    """Add the working folder's files for `module` and for all that they import."""
    parts = module.split(".")
    if parts[0] in _OWN_PACKAGES:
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


def _installed_source(module: str) -> bytes:
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or spec.origin is None or not spec.has_location:
        raise InputError(
            f"there is no {module.replace('.', '/')}.py in the working folder, nor an installed "
            "module of that name. Run from the folder that holds the file."
        )
    return Path(spec.origin).read_bytes()
