"""A hash of the installed code, by which a driver and its workers know that they agree."""

import hashlib
from functools import cache
from pathlib import Path

CODE_ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("pipeline", "tasks")


@cache
def code_digest() -> str:
    """The same for a checkout and for its wheel, whatever their line endings.

    It is kept from the first call: a process goes on running the code that it has imported.
    """
    digest = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted((CODE_ROOT / package).rglob("*.py")):
            module = path.relative_to(CODE_ROOT).with_suffix("")
            if all(part.isidentifier() for part in module.parts):  # Not an editor's backup.
                digest.update(module.as_posix().encode() + b"\0")
                digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
