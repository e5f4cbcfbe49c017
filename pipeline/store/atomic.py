"""Writing a file so that a reader, or a run that was killed, sees all of it or none."""

import os
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Leaves the file untouched if it holds `content` already."""
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content)


def replace_file(path: Path, content: bytes) -> None:
    """The folder must exist."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
