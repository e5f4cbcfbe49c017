"""The hash that earlier releases stored for a function, so that their stores are still recognised.

That hash covered the label, and the bytes of the files that were imported from the working folder.
"""

import hashlib
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

from tasks.core.user_function.contents import Contents
from tasks.core.user_function.sources import Source


def hashed_for_file(sources: Mapping[str, Source], module: Source) -> bytes:
    """What was hashed of `module:function`, which imports `sources`."""
    return repr(_in_working_folder(sources) or module.content).encode()


def hashed_for_object(sources: Mapping[str, Source], function: object, label: str) -> bytes:
    """What was hashed of a function that was given in Python."""
    return repr((_Contents(function, label).digest, _in_working_folder(sources))).encode()


def released_digest(label: str, hashed: bytes) -> str:
    """The hash of a label together with what `hashed_for_file` or `hashed_for_object` gave."""
    return hashlib.sha256(b"(%s, %s)" % (repr(str(label)).encode(), hashed)).hexdigest()[:16]


def _in_working_folder(sources: Mapping[str, Source]) -> list[tuple[str, bytes]]:
    return sorted(
        (source.path, source.content)
        for module, source in sources.items()
        if source.path.removesuffix(".py").removesuffix("/__init__") == module.replace(".", "/")
    )


class _Contents(Contents):
    """Hashes code as those releases did: as raw bytecode, and with their module paths."""

    def _home_of(self, module: str) -> str:
        return module.replace("tasks.core.", "tasks.")

    def _code_parts(self, code: CodeType) -> Iterator[Any]:
        yield from (code.co_code, code.co_consts, code.co_names, code.co_varnames)
