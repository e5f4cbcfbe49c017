"""Running the driver's calls through a Dask client, whatever cluster is behind it."""

import asyncio
import itertools
import pickle
import socket
import uuid
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Self

from distributed import Client, Future, KilledWorker

from pipeline.cluster import on_worker
from pipeline.cluster.channel import Call, Capacity, Channel, Lost, Reply
from pipeline.cluster.digest import code_digest
from pipeline.cluster.roster import Roster
from tasks.errors import InputError

_SURVEY_S = 0.25
_LEAVING_S = 0.5
_LOST = Lost("a dead worker on each attempt (a crash, an exit, or too little memory)")


class Dispatcher:
    """A context whose body is cancelled when the driver hangs up.

    An `InputError` from the body or from a task of `watch` ends it too, and goes to the driver.
    """

    def __init__(self, end: socket.socket, preload: Sequence[str]) -> None:
        self.most_threads = 1
        self.unanswered = 0
        self._end, self._preload = end, preload
        self._calls: asyncio.Queue[Call] = asyncio.Queue()
        self._tasks: set[asyncio.Task[None]] = set()
        self._failure: BaseException | None = None
        self._ending = False
        self._run = f"sweep-{uuid.uuid4().hex}"
        # Dask takes keys with one name for a group, and queues them until a thread is free.
        self._keys = ((self._run, number) for number in itertools.count())
        self._futures: set[Future[bytes]] = set()
        self._alone = asyncio.Lock()

    async def __aenter__(self) -> Self:
        loop, body = asyncio.get_running_loop(), asyncio.current_task()
        assert body is not None
        self._body = body
        self._channel = Channel(self._end, lambda call: loop.call_soon_threadsafe(self._take, call))
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._ending = True
        failure = self._failure if isinstance(error, asyncio.CancelledError) else error
        if isinstance(failure, InputError):
            self._channel.send(failure)
        self._channel.close(linger_s=_LEAVING_S)
        if failure is not None and not isinstance(failure, InputError):
            raise failure
        return True

    def stop(self, failure: BaseException | None = None) -> None:
        if not self._ending:
            self._ending, self._failure = True, failure
            self._body.cancel()

    def say(self, line: str) -> None:
        self._channel.send(line)

    def watch(self, work: Coroutine[Any, Any, None]) -> None:
        """Run `work` in the background until `serve` ends."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)

    async def serve(self, client: Client, waiting: Callable[[], str] | None = None) -> None:
        """Answer calls until stopped. `waiting` says why there is no worker."""
        self._client, self._roster = client, Roster(client, self._preload)
        self.watch(self._survey(waiting or (lambda: f"none has joined {self._roster.address}")))
        self.watch(self._notice_loss())
        try:
            while True:
                self.watch(self._answer(await self._calls.get()))
        finally:
            await self._leave()

    def _take(self, call: Call | None) -> None:
        if call is None:
            self.stop()
        else:
            self.unanswered += 1
            self._calls.put_nowait(call)

    def _reap(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and task.exception() is not None:
            self.stop(task.exception())

    async def _answer(self, call: Call) -> None:
        work = on_worker.deferred(on_worker.run_call, self._run, code_digest(), call.pickled)
        async with self._alone:
            future = self._submit(work)
        outcome = await self._outcome(future)
        if isinstance(outcome, Lost):
            # Dask blames every call that was queued on a dying worker. Alone, there is no doubt.
            async with self._alone:
                while self._futures:
                    await asyncio.sleep(0.02)
                outcome = await self._outcome(self._submit(work))
        self.unanswered -= 1
        self._channel.send(Reply(call.number, outcome))

    def _submit(self, work: bytes) -> "Future[bytes]":
        if self._client.status != "running":
            raise self._roster.scheduler_lost()
        future: Future[bytes] = self._client.submit(pickle.loads, work, key=next(self._keys))
        self._futures.add(future)
        return future

    async def _outcome(self, future: "Future[bytes]") -> bytes | Lost:
        outcome: bytes | Lost
        try:
            outcome = await future
        except KilledWorker:
            outcome = _LOST
        except (CancelledError, OSError):
            raise self._roster.scheduler_lost() from None
        except Exception as error:
            await self._roster.check_all()  # It names the worker, if one is at fault.
            raise InputError(
                f"the cluster could not load the work: {error}. Give the scheduler and the workers "
                "the driver's versions of Python, Dask and wireless-sweeps."
            ) from None
        self._futures.remove(future)
        future.release()
        return outcome

    async def _survey(self, waiting: Callable[[], str]) -> None:
        """Check each worker that joins, and keep the driver told of what it can use."""
        roster, told = self._roster, None
        while True:
            for worker in await roster.newcomers():
                self.watch(roster.check(worker))
            status = None if roster else f"waiting for workers: {waiting()}"
            if (capacity := Capacity(roster.usable_threads, self.most_threads, status)) != told:
                self._channel.send(told := capacity)
            await asyncio.sleep(_SURVEY_S)

    async def _notice_loss(self) -> None:
        """Dask would go on trying to reconnect, to a scheduler that has forgotten our calls."""
        while self._client.status == "running":
            await asyncio.sleep(_SURVEY_S)
        raise self._roster.scheduler_lost()

    async def _leave(self) -> None:
        self._ending = True
        for task in self._tasks:
            task.cancel()
        if self._client.status != "running":
            return
        with suppress(OSError):
            async with asyncio.timeout(_LEAVING_S):
                await self._client.cancel(list(self._futures))
                end_run = on_worker.deferred(on_worker.end_run, self._run)
                await self._client.run(pickle.loads, end_run, on_error="ignore")
        self._futures.clear()
