"""Whether a file system has the operating system's locks. Some network file systems do not."""

import sys
import tempfile
from pathlib import Path


def has_locks(folder: Path) -> bool:
    """Whether a file in this folder can be locked."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
