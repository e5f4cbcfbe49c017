"""The driver's view of a cluster: calls go in, and their results come out in any order."""

import itertools
import pickle
import socket
import sys
from collections.abc import Callable, Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Any

from pipeline.cluster.channel import Call, Capacity, Channel, Lost, Reply
from tasks.errors import InputError


class Workers:
    """Made by `open_workers`, and used from one thread."""

    def __init__(self, end: socket.socket) -> None:
        self._capacity = Capacity(threads=0, most_threads=1, status=None)
        self._failure: InputError | None = None
        self._numbers = itertools.count()
        self._tags: dict[int, Any] = {}
        self._outcomes: dict[int, bytes | Lost] = {}
        self._inbox: SimpleQueue[object] = SimpleQueue()
        self._channel = Channel(end, self._receive)

    @property
    def threads(self) -> int:
        """How many calls can run at once just now."""
        return self._capacity.threads

    @property
    def window(self) -> int:
        """How many calls to keep submitted, so that no thread idles and no job goes unasked for."""
        return 2 * max(self.threads, self._capacity.most_threads)

    @property
    def status(self) -> str | None:
        """What the run is waiting for, if anything."""
        return self._capacity.status

    def submit(self, tag: Any, function: Callable[..., Any], *args: Any) -> None:
        """Have a module-level function called on some worker. Never blocks."""
        self._tags[self._send(function, args)] = tag

    def collect(self, timeout: float) -> list[tuple[Any, Any]]:
        """The tag and result of each call that has ended, or `Lost` for its result.

        Waits up to `timeout` seconds for one, or for a change in `threads`, `window` or `status`.
        Raises what a call raised, and an `InputError` once the cluster is of no more use.
        """
        if not self._outcomes:
            self._wait(timeout)
        ended, self._outcomes = self._outcomes, {}
        return [(self._tags.pop(number), _result(outcome)) for number, outcome in ended.items()]

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Start a call for each item at once. The results come in order, as they are read."""
        numbers = [self._send(function, (item,)) for item in items]
        return map(self._awaited, numbers)

    def close(self) -> None:
        self._channel.close()

    def _awaited(self, number: int) -> Any:
        """Other calls' results are kept for `collect`."""
        while number not in self._outcomes:
            self._wait(None)
        return _result(self._outcomes.pop(number))

    def _send(self, function: Callable[..., Any], args: tuple[Any, ...]) -> int:
        number = next(self._numbers)
        self._channel.send(Call(number, pickle.dumps((function, args))))
        return number

    def _receive(self, message: object) -> None:
        if isinstance(message, Capacity):
            self._capacity = message
        self._inbox.put(message)

    def _wait(self, timeout: float | None) -> None:
        """Take in all messages. A failure is raised on the next wait, after the last results."""
        if self._failure is not None:
            raise self._failure
        try:
            messages = [self._inbox.get(timeout=timeout)]
        except Empty:
            return
        messages += [self._inbox.get() for _ in range(self._inbox.qsize())]
        for message in messages:
            match message:
                case Reply(number, outcome):
                    self._outcomes[number] = outcome
                case str():
                    print(message, file=sys.stderr)
                case InputError():
                    self._failure = message
                case None if self._failure is None:
                    self._failure = InputError(
                        "the process that directs the workers has ended: it was killed, or ran "
                        "out of memory or of temporary space. Run the same command again."
                    )
        if self._failure is not None and not self._outcomes:
            raise self._failure


def _result(outcome: bytes | Lost) -> Any:
    if isinstance(outcome, Lost):
        return outcome
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result
