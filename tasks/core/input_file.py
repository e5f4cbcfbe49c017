"""A user's file, read once and carried by value, so that workers need no shared disk."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tasks.core.errors import InputError

MAX_BYTES = 100_000_000


@dataclass(frozen=True, eq=False)
class InputFile:
    """A file's path as the user typed it, and its content. The path is its label on an axis."""

    name: str
    content: bytes = field(repr=False)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, InputFile):
            return (self.name, self.content) == (other.name, other.content)
        return self.name == other

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def read(cls, path: str | Path) -> "InputFile":
        """Read a file. Raises an `InputError` if it is unreadable or larger than `MAX_BYTES`."""
        try:
            with Path(path).expanduser().open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{path} is over the limit of {MAX_BYTES // 10**6} MB. "
                "Keep only the rows and columns that are needed."
            )
        return cls(str(path), content)

    @cached_property
    def digest(self) -> str:
        """A short hash of the content."""
        return hashlib.sha256(self.content).hexdigest()[:16]
