"""The driver's view of a Dask client: calls go in, and their results come out in any order."""

import itertools
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker, as_completed

from pipeline.compute.cluster import on_worker
from pipeline.store.digest import code_digest
from tasks.core.errors import InputError

_POLL_S, _SURVEY_S = 0.005, 0.25
_IDLE_S = 3.0  # After this long with no result, the workers are asked how they are.
_CLOSING_S = 5.0
_SILENCE_S = 60.0  # A scheduler that takes longer than this to answer is given up.


@dataclass(frozen=True)
class Lost:
    """Stands in for the result of a call that kept killing its workers."""

    reason: str = "a dead worker on each attempt (a crash, an exit, or too little memory)"


class _Call(NamedTuple):
    number: int
    work: bytes
    is_suspect: bool = False


class Workers:
    """Sends one run's calls to a Dask client's workers, and collects their results.

    `waiting(seconds)` says why there has been no worker for that long, or raises an `InputError`.
    `versions` has the software of each worker, by name, from before its first result is collected.
    """

    def __init__(
        self,
        client: Client,
        modules: Sequence[str],
        most_threads: int = 1,
        waiting: Callable[[float], str] | None = None,
    ) -> None:
        assert client.scheduler is not None
        self.versions: dict[str, dict[str, str]] = {}
        self.warnings: deque[str] = deque()
        self._client, self._address = client, str(client.scheduler.address)
        self._modules, self._most_threads = tuple(modules), most_threads
        self._waiting = waiting or (lambda _: f"none has joined {self._address}")
        self._run, self._numbers = f"sweep-{uuid.uuid4().hex}", itertools.count()
        self._completed = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._held: deque[_Call] = deque()
        self._calls: dict[Future[Any], _Call] = {}
        self._checks: dict[Future[Any], str] = {}
        self._tags: dict[int, Any] = {}
        self._outcomes: dict[int, Any] = {}
        self._threads: dict[str, int] = {}
        self._status: str | None = None
        self._refusal: BaseException | None = None
        self._failure: BaseException | None = None
        self._surveyed, self._heard, self._staffed = 0.0, time.monotonic(), time.monotonic()
        self._survey()

    @property
    def threads(self) -> int:
        """How many calls can run at once just now."""
        self._survey()
        return sum(self._threads.values())

    @property
    def window(self) -> int:
        """How many calls to keep submitted: two for each thread that the cluster has or may get."""
        return 2 * max(self.threads, self._most_threads)

    @property
    def status(self) -> str | None:
        """What the run is waiting for, if anything."""
        self._survey()
        return self._status

    @property
    def unanswered(self) -> int:
        return len(self._held) + len(self._calls)

    def submit(self, tag: Any, function: Callable[..., Any], *args: Any) -> None:
        """Have a module-level function called on some worker."""
        self._tags[self._hold(function, args)] = tag

    def collect(self, timeout: float) -> list[tuple[Any, Any]]:
        """The tag and result of each call that has ended, or `Lost` for its result.

        Waits up to `timeout` seconds for one. Raises what a call raised, and an `InputError` once
        the cluster is of no more use.
        """
        deadline = time.monotonic() + timeout
        while not self._outcomes and time.monotonic() < deadline:
            self._poll()
        ended, self._outcomes = self._outcomes, {}
        return [(self._tags.pop(number), _result(outcome)) for number, outcome in ended.items()]

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Start a call for each item at once. The results come in order, as they are read."""
        return map(self._awaited, [self._hold(function, (item,)) for item in items])

    def abandon(self, error: BaseException | None) -> None:
        """From any thread: have the next wait raise this error."""
        self._failure = error

    def close(self) -> bool:
        """Leave the cluster with none of this run's calls, and none of its modules.

        Returns whether every worker has confirmed that it is as good as a new one.
        """
        answers = [False]
        if self._client.status == "running":
            with suppress(OSError):
                # A worker that is still computing may hold the GIL, and then cannot answer.
                patience_s = 1 if self._calls else _CLOSING_S
                if self._calls or self._checks:
                    self._client.cancel([*self._calls, *self._checks])
                end = on_worker.deferred(on_worker.end_run, self._run)
                answers = self._client.run(
                    pickle.loads, end, on_error="return", callback_timeout=patience_s
                ).values()
        self._calls.clear()
        self._checks.clear()
        self._completed.clear()
        return all(answer is True for answer in answers)

    def _awaited(self, number: int) -> Any:
        while number not in self._outcomes:
            self._poll()
        return _result(self._outcomes.pop(number))

    def _hold(self, function: Callable[..., Any], args: tuple[Any, ...]) -> int:
        call = pickle.dumps((function, args))
        work = on_worker.deferred(on_worker.run_call, self._run, code_digest(), call)
        number = next(self._numbers)
        self._held.append(_Call(number, work))
        self._release()
        return number

    def _release(self) -> None:
        """Send the waiting calls. A call whose worker died runs alone, to see if it is at fault."""
        while self._held:
            running = next(iter(self._calls.values()), None)
            if running and (running.is_suspect or self._held[0].is_suspect):
                return
            self._calls[self._send(self._held[0].work)] = self._held[0]
            self._held.popleft()

    def _send(self, work: bytes, worker: str | None = None) -> "Future[Any]":
        self._check_scheduler()
        key = self._run, next(self._numbers)
        future: Future[Any] = self._client.submit(pickle.loads, work, key=key, workers=worker)
        self._completed.add(future)
        return future

    def _poll(self) -> None:
        if self._failure:
            raise self._failure
        self._check_scheduler()
        self._survey()
        if self._refusal and not self._checks:  # A check would have named the worker at fault.
            raise InputError(
                f"the cluster could not load the work: {self._refusal}. Give the scheduler and the "
                "workers the driver's versions of Python, Dask and wireless-sweeps."
            )
        if not self._completed.has_ready():
            time.sleep(_POLL_S)
        for future, answer in self._completed.next_batch(block=False):
            self._heard = time.monotonic()
            self._take(future, answer)
        self._release()

    def _take(self, future: "Future[Any]", answer: Any) -> None:
        """Handle a call that has ended. For an error, `answer` is (type, exception, traceback)."""
        call, worker = self._calls.pop(future, None), self._checks.pop(future, None)
        if isinstance(answer, on_worker.Answer):
            self.versions[answer.worker] = answer.versions
            if call:
                self._outcomes[call.number] = answer
        elif future.status != "error":
            if call:
                raise self._scheduler_lost()
        elif isinstance(answer[1], KilledWorker):
            if call and call.is_suspect:
                self._outcomes[call.number] = Lost()
            elif call:
                self._held.appendleft(call._replace(is_suspect=True))
        elif worker:
            name, error = self._described().get(worker, {}).get("name", worker), answer[1]
            raise InputError(
                f"worker {on_worker.named(name, worker)} has missing or different code: {error}. "
                "Install the driver's version of wireless-sweeps there and restart the worker, "
                "or stop it."
            )
        else:
            self._refusal, self._surveyed = answer[1], 0.0

    def _survey(self) -> None:
        """Check the code of each worker that has joined, and see what the run is waiting for."""
        if (now := time.monotonic()) - self._surveyed < _SURVEY_S:
            return
        self._check_scheduler()
        try:
            threads = self._client.nthreads(callback_timeout=_SILENCE_S)
        except OSError:
            raise self._scheduler_lost() from None
        for worker in threads.keys() - self._threads.keys():
            check = on_worker.deferred(on_worker.check_code, code_digest(), self._modules)
            self._checks[self._send(check, worker)] = worker
        if left := [future for future, worker in self._checks.items() if worker not in threads]:
            self._client.cancel(left)
        self._threads, self._surveyed = threads, now
        self._staffed = now if threads or self._status is None else self._staffed
        if not threads:
            self._status = f"waiting for workers: {self._waiting(now - self._staffed)}"
        elif now - self._heard < _IDLE_S:
            self._status = None
        elif paused := [at for at, w in self._described().items() if w["status"] == "paused"]:
            self._status = (
                f"waiting for {paused[0]}, which Dask has paused for holding too much memory. "
                "Restart it with --memory-limit 0"
            )
        else:
            self._status, self._heard = None, now

    def _described(self) -> dict[str, dict[str, Any]]:
        return dict(self._client.scheduler_info(n_workers=-1).get("workers", {}))

    def _check_scheduler(self) -> None:
        """Raise an error if the connection to the scheduler is lost.

        Dask would keep trying to reconnect, but the scheduler has forgotten our calls by then.
        """
        if self._client.status != "running":
            raise self._scheduler_lost()

    def _scheduler_lost(self) -> InputError:
        return InputError(
            f"the scheduler at {self._address} was lost, or dropped this run's work. "
            "Once it is back, run the same command again."
        )


def _result(outcome: on_worker.Answer | Lost) -> Any:
    if isinstance(outcome, Lost):
        return outcome
    result, error = pickle.loads(outcome.pickled)
    if error is not None:
        raise error
    return result
