"""The messages between the driver and the dispatcher, and the socket that carries them.

Beside the classes here, the dispatcher sends a line for the user as a `str`, and its reason for
giving up as an `InputError`.
"""

import pickle
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from threading import Thread
from typing import Any


@dataclass(frozen=True)
class Call:
    """A function and its arguments, pickled."""

    number: int
    pickled: bytes


@dataclass(frozen=True)
class Lost:
    """Stands in for the result of a call that kept killing its workers."""

    reason: str


@dataclass(frozen=True)
class Reply:
    number: int
    outcome: bytes | Lost


@dataclass(frozen=True)
class Capacity:
    """The threads that are usable now, and those that the cluster may grow to."""

    threads: int
    most_threads: int
    status: str | None


class Channel:
    """One end of a socket pair. `receive` is called in a thread, and last of all with None."""

    def __init__(self, end: socket.socket, receive: Callable[[Any], object]) -> None:
        self._end = end
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._reader = Thread(target=self._read, args=(receive,), daemon=True)
        self._writer = Thread(target=self._write, daemon=True)
        self._reader.start()
        self._writer.start()

    def send(self, message: object) -> None:
        """Never blocks, even if the other end is still starting or is suspended."""
        self._outbox.put(pickle.dumps(message))

    def close(self, linger_s: float = 0) -> None:
        """Hang up, after at most `linger_s` for what is still unsent."""
        self._outbox.put(None)
        self._writer.join(linger_s)
        with suppress(OSError):
            self._end.shutdown(socket.SHUT_RDWR)
        self._writer.join()
        self._reader.join()
        self._end.close()

    def _read(self, receive: Callable[[Any], object]) -> None:
        with self._end.makefile("rb") as stream, suppress(EOFError, OSError, pickle.PickleError):
            while True:
                receive(pickle.load(stream))
        receive(None)

    def _write(self) -> None:
        with suppress(OSError):
            for pickled in iter(self._outbox.get, None):
                self._end.sendall(pickled)
