"""The trial and the function that a worker is busy with, kept where the driver can read them.

They are written to a file that is mapped into memory. That costs almost nothing, and the driver
can read the file even while a trial holds the GIL.
"""

import mmap
import struct
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

_NUMBER, _LABEL = struct.Struct("q"), struct.Struct("200s")
_BLOCK_AT, _TRIAL_AT, _LABEL_AT = 0, _NUMBER.size, 2 * _NUMBER.size
_UNKNOWN = -1


class Position(NamedTuple):
    """What a worker is busy with.

    `block` counts the blocks of its batch, where a block is a range of trials at one point. `trial`
    is None and `function`, the label of the user's function, is empty if they are not known.
    """

    block: int
    trial: int | None
    function: str


class _State(threading.local):
    memory: mmap.mmap | None = None


_state = _State()


@contextmanager
def shown_in(path: Path | None) -> Iterator[None]:
    """Keep this thread's position in the file `path` until the `with` statement ends.

    Nothing is kept if the file cannot be written, as on a machine that lacks its folder.
    """
    with ExitStack() as stack:
        if path is not None:
            with suppress(OSError):
                path.write_bytes(bytes(_LABEL_AT + _LABEL.size))
                stack.callback(_remove, path)
                with path.open("r+b") as file:
                    _state.memory = stack.enter_context(mmap.mmap(file.fileno(), 0))
        try:
            yield
        finally:
            _state.memory = None


def note_block(number: int) -> None:
    """Record that this thread starts the block with this number."""
    if _state.memory is not None:
        _NUMBER.pack_into(_state.memory, _BLOCK_AT, number)
        note_trial(_UNKNOWN)


def note_trial(trial: int) -> None:
    """Record that this thread starts a trial."""
    if _state.memory is not None:
        _NUMBER.pack_into(_state.memory, _TRIAL_AT, trial)


def note_function(label: str) -> None:
    """Record that this thread enters a user's function, or with "" that it leaves the function."""
    if _state.memory is not None:
        _LABEL.pack_into(_state.memory, _LABEL_AT, label.encode(errors="replace"))


def position_in(path: Path) -> Position | None:
    """The position that a worker keeps in `path`, or None if the file cannot be read."""
    try:
        content = path.read_bytes()
        [block] = _NUMBER.unpack_from(content, _BLOCK_AT)
        [trial] = _NUMBER.unpack_from(content, _TRIAL_AT)
        [label] = _LABEL.unpack_from(content, _LABEL_AT)
    except (OSError, struct.error):
        return None
    function = label.rstrip(b"\0").decode(errors="ignore")
    return Position(block, None if trial == _UNKNOWN else trial, function)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
