"""A user's `module:function`, carried with its source so that any worker can run it."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tasks.errors import InputError

_OWN_PACKAGES = ("pipeline", "tasks")
_lock = threading.Lock()
_unpacked: dict[str, tuple[TemporaryDirectory[str], Callable[..., Any]]] = {}


class UserFunction(str):
    """The label `module:function`, with the files of the working folder that it imports.

    `digest` changes whenever one of those files does.
    """

    sources: dict[str, bytes]
    digest: str

    @classmethod
    def find(cls, label: str) -> "UserFunction":
        module, _, name = label.partition(":")
        if not all(part.isidentifier() for part in [*module.split("."), name]):
            raise InputError(f"{label!r} is not module:function. Write, say, my_module:my_scheduler.")
        if module.endswith(".py") and Path(module).is_file():
            raise InputError(f"{label!r} names a file. Write {module.removesuffix('.py')}:{name}.")
        found = cls(label)
        found.sources = {}
        _gather(module, found.sources)
        hashed = sorted(found.sources.items()) or _installed_source(module)
        found.digest = hashlib.sha256(repr((label, hashed)).encode()).hexdigest()[:16]
        return found

    def load(self) -> Callable[..., Any]:
        """Import the carried source, whatever this process has imported under that name before."""
        with _lock:
            if self.digest not in _unpacked:
                _unpacked[self.digest] = self._unpack()
            return _unpacked[self.digest][1]

    def _unpack(self) -> tuple[TemporaryDirectory[str], Callable[..., Any]]:
        folder = TemporaryDirectory(prefix="user-function-")
        for path, source in self.sources.items():
            file = Path(folder.name, path)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(source)
        roots = {Path(path).parts[0].removesuffix(".py") for path in self.sources}
        shadowed = _evict(roots)
        sys.path.insert(0, folder.name)
        try:
            module, _, name = self.partition(":")
            # All at once, so that an import inside the function needs no folder later.
            function = getattr(importlib.import_module(module), name)
        except BaseException:
            folder.cleanup()
            raise
        finally:
            sys.path.remove(folder.name)
            _evict(roots)
            sys.modules.update(shadowed)
        return folder, function


def _evict(roots: set[str]) -> dict[str, Any]:
    names = [name for name in sys.modules if name.partition(".")[0] in roots]
    return {name: sys.modules.pop(name) for name in names}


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
    except ImportError:
        spec = None
    if spec is None or spec.origin is None or not spec.has_location:
        raise InputError(
            f"there is no {module.replace('.', '/')}.py in the working folder, nor an installed "
            "module of that name. Run from the folder that holds the file."
        )
    return Path(spec.origin).read_bytes()
