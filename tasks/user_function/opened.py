"""The files of the working folder that users' functions read, so that an edit of one is noticed."""

import hashlib
import os
import sys
import threading
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

#: In place of a digest, for a file that was not the same for all trials.
MIXED = "mixed"

_watched: set[str] = set()
_read: dict[str, set[str]] = defaultdict(set)  # Under the source file that asked for them.
_stamps: dict[str, object] = {}
_digests: dict[str, str] = {}
_written: set[str] = set()
_busy = threading.local()


def watch(origins: Iterable[str]) -> None:
    """From now on, note what is opened by code from these source files, or by what it calls."""
    _listen()
    _watched.update(origins)


def forget() -> None:
    for each in (_watched, _read, _stamps, _digests, _written):
        each.clear()


def read_by(origins: Iterable[str]) -> dict[str, str]:
    """Each file with its digest. One that users' code also writes is a log or a cache: no input."""
    paths = {path for origin in origins for path in list(_read.get(origin, ()))}
    return {path: _digests[path] for path in sorted(paths - _written)}


def digest_of(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return "absent"


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # Python has no way to take one away.


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _watched or getattr(_busy, "is_set", False):
        return
    _busy.is_set = True
    try:
        target, _, flags = arguments
        if not isinstance(target, int):
            _note(os.fsdecode(target), writes=bool(flags & (os.O_WRONLY | os.O_RDWR)))
    except OSError:  # The working folder is gone, say. The caller's own open will tell.
        pass
    finally:
        _busy.is_set = False


def _note(target: str, writes: bool) -> None:
    origins, frame = set(), sys._getframe().f_back
    while frame is not None:
        origins.add(frame.f_code.co_filename)
        origins.add(frame.f_globals.get("__file__") or "")
        frame = frame.f_back
    whole = Path(os.path.abspath(target))  # noqa: PTH100 (links are not to be followed)
    if not (origins := origins & _watched) or not _is_users(whole):
        return
    path = whole.relative_to(Path.cwd()).as_posix()
    if writes:
        _written.add(path)
        return
    stamp = whole.exists() and (whole.stat().st_mtime_ns, whole.stat().st_size)
    if path not in _written and _stamps.get(path) != stamp:
        digest = digest_of(path)
        _digests[path] = digest if _digests.get(path, digest) == digest else MIXED
        _stamps[path] = stamp
    for origin in origins:
        _read[origin].add(path)


def _is_users(path: Path) -> bool:
    """An environment, this package or a cache may lie in the working folder too."""
    here, root = Path.cwd(), Path(__file__).parents[2]
    others = [root / "tasks", root / "pipeline", Path(sys.prefix), Path(sys.base_prefix)]
    return (
        path.is_relative_to(here)
        and not any(
            path.is_relative_to(other) for other in others if other not in (here, *here.parents)
        )
        and not any(
            part == "__pycache__" or part.startswith(".cache")
            for part in path.parts[len(here.parts) :]
        )
        and (path.is_file() or not path.exists())
    )
