"""A hash of a file or a folder that a user's function has read."""

import hashlib
import time
from functools import lru_cache
from pathlib import Path

from tasks.core.errors import InputError
from tasks.core.user_function.sources import Source
from tasks.core.user_function.syntax import digest_of_source, hashed

ABSENT = "absent"
#: Stands in for the hash of a file that was not the same in all trials.
MIXED = "mixed"

# Some file systems keep times to 2 s, so a younger file may change and keep its time.
_SETTLED_S = 2.0


def digest_of(path: str) -> str:
    """A hash of a file's bytes, of a Python file's syntax, or of the names in a folder."""
    try:
        if Path(path).is_dir():
            names = [each.name for each in Path(path).iterdir()]
            return hashed(sorted(name for name in names if not name.startswith((".", "__"))))
        if not Path(path).is_file():
            return ABSENT
        if path.endswith(".py"):
            return digest_of_source(Source.read(path))
        stat = Path(path).stat()
        if time.time() - stat.st_ctime < _SETTLED_S:
            return _of_bytes(path)
        return _of_settled_file(path, (stat.st_ino, stat.st_size, stat.st_mtime, stat.st_ctime))
    except InputError:
        return _of_bytes(path)
    except OSError:
        return ABSENT


def _of_bytes(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@lru_cache(maxsize=4096)
def _of_settled_file(path: str, stamp: object) -> str:
    """The hash of a file, which is worked out again only when its `stamp` changes.

    A file, such as that of a model's weights, can be large.
    """
    return _of_bytes(path)
