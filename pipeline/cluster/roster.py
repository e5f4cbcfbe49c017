"""Which workers a scheduler has, and whether they have the driver's code."""

import asyncio
import pickle
from collections.abc import Sequence

from distributed import Client

from pipeline.cluster import on_worker
from pipeline.cluster.digest import code_digest
from tasks.errors import InputError

_SILENCE_S = 60.0  # A scheduler that takes longer than this to answer is given up.


class Roster:
    """`preload` names the modules that each worker must be able to import."""

    def __init__(self, client: Client, preload: Sequence[str]) -> None:
        assert client.scheduler is not None
        self._client, self._scheduler = client, client.scheduler
        self.address = str(client.scheduler.address)
        self._check = on_worker.deferred(on_worker.check_code, code_digest(), preload)
        self._threads: dict[str, int] = {}
        self._met: set[str] = set()
        self._passed: set[str] = set()

    def __len__(self) -> int:
        return len(self._threads)

    @property
    def usable_threads(self) -> int:
        return sum(self._threads[worker] for worker in self._passed & self._threads.keys())

    async def newcomers(self) -> set[str]:
        """The addresses of the workers that have joined since the last call."""
        try:
            async with asyncio.timeout(_SILENCE_S):
                self._threads = await self._scheduler.ncores()
        except OSError:
            raise self.scheduler_lost() from None
        new, self._met = self._threads.keys() - self._met, set(self._threads)
        self._passed &= self._met
        return new

    async def check(self, worker: str) -> None:
        """Count the worker as usable, or raise an `InputError` that names it."""
        try:
            await self._client.run(pickle.loads, self._check, workers=[worker])
        except OSError:
            self._met.discard(worker)  # It is leaving, or else it is a newcomer once more.
        except Exception as error:
            raise InputError(
                f"worker {await self._name(worker)} has missing or different code: {error}. "
                "Install the driver's version of wireless-sweeps there and restart the worker, "
                "or stop it."
            ) from None
        else:
            self._passed.add(worker)

    async def check_all(self) -> None:
        await self.newcomers()
        await asyncio.gather(*map(self.check, self._threads))

    def scheduler_lost(self) -> InputError:
        return InputError(
            f"the scheduler at {self.address} was lost, or dropped this run's work. "
            "Once it is back, run the same command again."
        )

    async def _name(self, worker: str) -> str:
        workers = (await self._scheduler.identity())["workers"]
        name = workers.get(worker, {}).get("name", worker)
        return worker if name == worker else f"{name} at {worker}"
