"""The `kernel` decorator: Numba without the GIL, and with a disk cache that is never stale."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.types import unliteral

from tasks.core.kernel_cache import cache_home, note_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (tasks[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """A decorator that compiles a function with Numba on its first call.

    The compiled function releases the GIL. Division by zero follows NumPy and does not raise.
    The package's own kernels are cached on disk. Yours are compiled again by each process.

    Parameters
    ----------
    function
        A function of numbers and NumPy arrays, which Numba can compile in nopython mode.

    Examples
    --------
    >>> @pipeline.kernel
    ... def total(values):
    ...     result = 0.0
    ...     for value in values:
    ...         result += value
    ...     return result
    >>> total(np.arange(4.0))
    6.0
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if numba.config.DISABLE_JIT:
        return function
    # Numba would compile a callee again for each integer literal that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(
        tuple(map(unliteral, types)), named
    )
    home = cache_home()
    # A user's kernel may call into any file, and so is compiled anew by each process.
    if home is not None and function.__module__.startswith("tasks."):
        # Numba misses changes to a callee in another file, so the folder's name covers those.
        folder = home / _digest(Path(function.__code__.co_filename))
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _SharedCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


class _SharedCache(FunctionCache):  # type: ignore[misc]
    """A cache that several processes may fill at once, and that survives damage."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            compiled = super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            compiled = None
        if compiled is None:
            note_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from filelock import FileLock  # Slow to import, and needed on a first run alone.

        with suppress(OSError), FileLock(Path(self.cache_path, "lock")):
            super().save_overload(signature, compiled)


@cache
def _digest(file: Path) -> str:
    """A hash of a source file and of every module of `tasks` that it reaches by imports."""
    sources: dict[Path, bytes] = {}
    waiting = [file] if file.is_file() else []
    while waiting:
        path = waiting.pop()
        if path not in sources:
            sources[path], imported = _source_and_imports(path)
            waiting += imported
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:16]


@cache
def _source_and_imports(file: Path) -> tuple[bytes, list[Path]]:
    """The content of a source file, and the files of the modules of `tasks` that it imports."""
    source = file.read_bytes()
    imported: list[Path] = []
    for module in _IMPORT.findall(source):
        stem = _ROOT.joinpath(*module.decode().split("."))
        imported += filter(Path.is_file, [stem.with_suffix(".py"), stem / "__init__.py"])
    return source, imported


@kernel
def load_compiler() -> None:
    """Do nothing. The first call of any kernel loads the rest of Numba, which takes a while."""
