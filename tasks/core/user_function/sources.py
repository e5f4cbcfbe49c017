"""Finding the user's source files that a function imports, so that they can travel with it."""

import ast
import importlib.util
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.machinery import ModuleSpec
from pathlib import Path

from tasks.core.errors import InputError
from tasks.core.user_function.libraries import OWN_PACKAGES, is_library


@dataclass(frozen=True)
class Source:
    """The file of one module. `path` is relative to the working folder, and `place` is absolute."""

    path: str
    place: str
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, file: str | Path) -> "Source":
        return cls(relative(file), str(Path(file).absolute()), Path(file).read_bytes())

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"

    @property
    def tree(self) -> ast.Module:
        try:
            return _parsed(self.content, self.path)
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{self.path} is not valid Python: {error}. Fix the file.") from None


@lru_cache(maxsize=256)
def _parsed(content: bytes, path: str) -> ast.Module:
    return ast.parse(content, path)


def relative(file: str | Path) -> str:
    """The path from the working folder, which stays the same when a project is moved or copied."""
    try:
        return Path(os.path.relpath(file)).as_posix()
    except ValueError:  # On Windows, the file may be on another drive.
        return Path(file).as_posix()


def check_name(label: str, module: str, name: str) -> None:
    """Raise an `InputError` unless `label`, split into these two parts, can name a function."""
    if not all(part.isidentifier() for part in [*module.split("."), name]):
        raise InputError(f"{label!r} is not module:function. Write, say, my_module:my_function.")
    if module.endswith(".py") and Path(module).is_file():
        raise InputError(f"{label!r} names a file. Write {module.removesuffix('.py')}:{name}.")
    if module in OWN_PACKAGES:
        raise InputError(f"the name {module} is taken. Put {name} in a file of another name.")


def gathered(modules: Iterable[str]) -> dict[str, Source]:
    """The user's files for these modules and for all that they import, by the module's name."""
    sources: dict[str, Source] = {}
    waiting = list(modules)
    while waiting:
        for name, file in _files_of(waiting.pop()):
            if name not in sources:
                sources[name] = Source.read(file)
                waiting += _imports(name, sources[name])
    return sources


def installed(module: str) -> Source:
    """The file of a module that `gathered` does not find."""
    spec = _spec_of(module)
    if spec is None or spec.origin is None or not spec.has_location:
        raise InputError(
            f"there is no {module.replace('.', '/')}.py in the working folder, nor an installed "
            "module of that name. Run from the folder that holds the file."
        )
    return Source.read(spec.origin)


def _files_of(module: str) -> Iterator[tuple[str, Path]]:
    """The name and the file of a module of the user's, and of each package that it lies in."""
    top, *inner = module.split(".")
    if top in (*OWN_PACKAGES, "__main__", ""):
        return
    for stem in _stems(top):
        found = {}
        for depth in range(len(inner) + 1):
            name, base = ".".join([top, *inner[:depth]]), stem.joinpath(*inner[:depth])
            for file in (base.with_name(f"{base.name}.py"), base / "__init__.py"):
                if file.is_file() and not is_library(str(file)):
                    found[name] = file
        if found:
            yield from found.items()
            return


def _stems(top: str) -> Iterator[Path]:
    """Where a top-level module may lie, without its suffix. The working folder comes first."""
    yield Path(top)
    if spec := _spec_of(top):
        if spec.submodule_search_locations is not None:
            yield from map(Path, spec.submodule_search_locations)
        elif spec.origin and spec.has_location:
            yield Path(spec.origin).with_suffix("")


def _spec_of(module: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None


def _imports(module: str, source: Source) -> Iterator[str]:
    """The full names of all that a module imports, anywhere in its file."""
    package = module.split(".") if source.is_package else module.split(".")[:-1]
    for node in ast.walk(source.tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = package[: len(package) + 1 - node.level] if node.level else []
            if node.module:
                parts = [*parts, node.module]
            yield from (".".join([*parts, alias.name]) for alias in node.names)
