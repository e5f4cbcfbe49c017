"""The identity of a user's function: the code that it runs and the files that it reads."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType

from tasks.core.errors import InputError
from tasks.core.user_function.contents import Contents
from tasks.core.user_function.file_digest import ABSENT, digest_of
from tasks.core.user_function.sources import Source
from tasks.core.user_function.syntax import parts_of


@dataclass(frozen=True)
class Identity:
    """What a store keeps about the function behind some results.

    Attributes
    ----------
    digest
        A hash of all its code, and of the values that the code refers to.
    files
        The hash of each file that it has read, under the path from the working folder.
    released_digest
        The hash that earlier releases would store. It is empty if `digest` itself came from one.
    name
        `module:function`, or the name of the object. Its label may differ.
    parts
        For each source file, the hash of each definition that it uses.
    script, typed
        The script that it was defined in, if any, and a hash of each name that it uses from there
        or from the notebook.
    """

    digest: str
    files: Mapping[str, str] = field(default_factory=dict)
    released_digest: str = ""
    name: str = ""
    parts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    script: str = ""
    typed: Mapping[str, str] = field(default_factory=dict)

    def has_code_of(self, other: "Identity") -> bool:
        """Whether the two have the same code, even if an earlier release hashed one of them."""
        return (
            self.digest in (other.digest, other.released_digest)
            or other.digest == self.released_digest
        )

    def agrees_with(self, other: "Identity") -> bool:
        """Whether they have the same code, and no file that both read differs."""
        common = self.files.keys() & other.files.keys()
        return self.has_code_of(other) and all(self.files[p] == other.files[p] for p in common)

    def change_to(self, present: "Identity") -> str:
        """How `present` differs from this stored identity, such as "was edited"; else empty."""
        if not self.has_code_of(present):
            return "was edited"
        for path, digest in self.files.items():
            if digest_of(path) != digest:
                return f"reads {path}, which was edited"
        return ""

    def edits(self) -> Iterator[str]:
        """The files and names that have changed since this identity was stored.

        None of the function's code is run. Files that are not found, such as those of another
        machine, are skipped.
        """
        for path, digest in self.files.items():
            if digest_of(path) not in (digest, ABSENT):
                yield path
        for path, stored in self.parts.items():
            if Path(path).is_file() and not stored.items() <= _parts_in(path).items():
                yield path
        if self.script == script_name():
            present = vars(sys.modules["__main__"])
            for name, digest in self.typed.items():
                if name in present and digest_of_typed(present[name]) != digest:
                    yield name


def script_name() -> str:
    """The name of the script that is running. It is empty in a notebook."""
    return Path(getattr(sys.modules["__main__"], "__file__", None) or "").name


def digest_of_typed(value: object) -> str:
    """A hash of a value. For a function it leaves out the other names that the function uses."""
    if isinstance(value, FunctionType) and not value.__closure__:
        value = value.__code__, value.__defaults__, value.__kwdefaults__
    try:
        return Contents(value, "").digest[:16]
    except InputError:
        return ""


def _parts_in(path: str) -> dict[str, str]:
    try:
        return {name: part.digest for name, part in parts_of(Source.read(path)).items()}
    except InputError:
        return {}
