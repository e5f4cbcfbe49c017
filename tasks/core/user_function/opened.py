"""Noting the files that users' functions read while they run, wherever those files lie.

Python reports each `open` to an audit hook. A file counts as an input of the function that is
running. It also counts for any other function that uses the code which opened the file, since that
code may keep what it has read. A "reader" here is the `reading` token of a `UserFunction`.
"""

import os
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any

from tasks.core.user_function.file_digest import ABSENT, MIXED, digest_of
from tasks.core.user_function.libraries import is_library

_LISTING = ("os.listdir", "os.scandir")
_EVENTS = {"open", "sqlite3.connect", "import", "ctypes.dlopen", *_LISTING}
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
_SYSTEM_FOLDERS = ("/dev/", "/proc/", "/sys/")
_IMPORT_SYSTEM = "<frozen importlib"
# These read source files and caches for their own purposes.
_BOOKKEEPERS = ("linecache", "numba")


@dataclass
class _Read:
    """A file, the functions that were running when it was read, and the code that read it."""

    stamp: object = None
    digest: str | None = None
    readers: set[str] = field(default_factory=set)
    #: Pairs of a module and a definition in it.
    definitions: set[tuple[str, str]] = field(default_factory=set)
    #: A module is loaded once in a process, and then serves every function.
    is_module: bool = False


class _State(threading.local):
    reader: str | None = None
    is_noting = False


_state = _State()
#: The readers that are running in any thread.
_running: list[str] = []
#: The threads that existed before the first reader ran, and so do not work for a reader.
_older_threads: set[threading.Thread] = set()
_reads: dict[str, _Read] = defaultdict(_Read)
_written: set[str] = set()
#: The user's compiled libraries that this process has loaded. A process cannot reload them.
native_libraries: set[str] = set()


def watched(reader: str, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Any:
    """Call `function`, and note what it reads under the name `reader`."""
    if not _older_threads:
        _listen()
        _older_threads.update(threading.enumerate())
    outer, _state.reader = _state.reader, reader
    _running.append(reader)
    try:
        return function(*args, **keywords)
    finally:
        _running.remove(reader)
        _state.reader = outer


def is_watching() -> bool:
    """Whether this thread works for a user's function."""
    return bool(_readers())


def note_module(path: str) -> None:
    """Note the source of a module that the running function imports, and that did not travel."""
    _note(path, _readers(), sys._getframe(), is_module=True)


def read_by(reader: str, runs: Callable[[str, str], bool]) -> dict[str, str]:
    """The hash of each file that a function depends on, under the path that opened it.

    `runs(module, name)` says whether the function uses that definition. A file that users' code
    has written or removed is a log, a cache or a temporary file, and so is left out.
    """
    outputs = {*_written, *(str(Path(path).parent) for path in list(_written))}
    found = {}
    for path, read in list(_reads.items()):
        is_used = (
            read.is_module
            or reader in read.readers
            or any(runs(module, name) for module, name in list(read.definitions))
        )
        if not (is_used and read.digest) or str(Path(path).absolute()) in outputs:
            continue
        if read.digest == ABSENT or Path(path).exists():
            found[path] = read.digest
    return found


def forget() -> None:
    """Forget all the files that were read and written."""
    _reads.clear()
    _written.clear()
    if not _running:
        _older_threads.clear()


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # Python has no way to remove a hook.


def _readers() -> list[str]:
    """The readers that this thread works for. A new thread may work for any running reader."""
    if _state.reader is not None:
        return [_state.reader]
    if not _running or threading.current_thread() in _older_threads or _is_a_thread_of_dask():
        return []
    return list(_running)


def _is_a_thread_of_dask() -> bool:
    """Whether Dask runs this thread.

    Dask starts threads when it needs them, so a new thread is not always the user's.
    """
    frames = traceback.walk_stack(sys._getframe())
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in frames)
    return any(module.startswith("distributed.") for module in modules)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or _state.is_noting:
        return
    readers = _readers()
    if not readers:
        return
    _state.is_noting = True
    try:
        # If the path cannot be examined, the caller's own attempt to open it will say why.
        with suppress(OSError, ValueError):
            _consider(readers, event, arguments, list(_callers(sys._getframe(1))))
    finally:
        _state.is_noting = False


def _consider(
    readers: list[str], event: str, arguments: tuple[Any, ...], frames: list[FrameType]
) -> None:
    """Note the file of an audit event, if it is an input or an output of the user's code.

    `frames` lead from the event outward to the user's code.
    """
    target = arguments[1] if event == "import" else arguments[0]
    if event in _LISTING and target is None:
        target = "."
    if not isinstance(target, str | bytes | os.PathLike) or not frames:
        return
    path = os.path.normpath(os.fsdecode(target))
    packages = {str(frame.f_globals.get("__name__")).partition(".")[0] for frame in frames[:-1]}
    importing = [frame.f_code.co_filename.startswith(_IMPORT_SYSTEM) for frame in frames]
    if event == "open" and arguments[2] & _WRITING:
        _written.add(str(Path(path).absolute()))
    elif event in ("import", "ctypes.dlopen"):
        if Path(path).is_file() and not is_library(path):
            native_libraries.add(path)
            _note(path, readers, frames[-1], is_module=True)
    elif event in _LISTING:
        if packages <= {"glob", "os", "pathlib"}:
            _note(path, readers, frames[-1])
    elif importing[0]:
        source = source_from_cache(path) if path.endswith(".pyc") else path
        _note(source, readers, frames[-1], is_module=True)
    elif not any(importing) and packages.isdisjoint(_BOOKKEEPERS):
        _note(path, readers, frames[-1])


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    """The frames from this one outward, up to the first of the user's code or of `watched`."""
    while frame is not None:
        yield frame
        if not is_library(frame.f_code.co_filename) or frame.f_code is watched.__code__:
            return
        frame = frame.f_back


def _note(path: str, readers: list[str], caller: FrameType, is_module: bool = False) -> None:
    file = Path(path)
    is_special = file.exists() and not (file.is_file() or file.is_dir())
    if is_special or path.startswith(_SYSTEM_FOLDERS) or is_library(path):
        return
    read = _reads[path]
    read.readers.update(readers)
    read.is_module |= is_module
    definition = caller.f_code.co_qualname.partition(".")[0]
    read.definitions.add((str(caller.f_globals.get("__name__")), definition))
    stamp = (file.stat().st_mtime_ns, file.stat().st_size) if file.exists() else ABSENT
    if stamp != read.stamp and str(file.absolute()) not in _written:
        digest = digest_of(path)
        read.stamp = stamp
        read.digest = digest if read.digest in (None, digest) else MIXED
