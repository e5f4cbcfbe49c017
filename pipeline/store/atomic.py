"""Writing a file so that a reader, or a run that was killed, sees all of it or none."""

import os
import time
from contextlib import suppress
from pathlib import Path

_PAUSES_S = (0.01, 0.03, 0.1, 0.3, 1.0)


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file and make its folder, unless the file holds `content` already."""
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content)


def replace_file(path: Path, content: bytes) -> None:
    """Write a file in one step, in a folder that exists."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        _rename(partial, path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


def _rename(source: Path, target: Path) -> None:
    """Rename a file, and retry briefly, since Windows refuses while a reader has `target` open."""
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause_s)
    source.replace(target)
