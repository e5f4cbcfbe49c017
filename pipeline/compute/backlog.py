"""The blocks that wait for a worker, cut into batches as they are needed."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import median

from pipeline.store.cell_block import CellBlock

# Each batch costs the driver some milliseconds, so it must not be too short. A crash loses a whole
# batch, so it must not be too long.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.15, 2.0
_MAX_BLOCKS = 500
# The first batch has this cost. A later batch costs at most `_GROWTH` times all that was timed.
_FIRST_COST, _GROWTH = 0.002, 4
_LEAST_PACE = 1e-3
# With many workers, batches last longer so that the driver has `_SECONDS_A_BATCH` for each. The
# limits on bytes, for one batch and for all running batches, protect the driver's memory.
_SECONDS_A_BATCH, _BYTES_A_BATCH, _BYTES_IN_ALL = 0.02, 32e6, 512e6


@dataclass(frozen=True, eq=False)
class Batch:
    blocks: list[CellBlock]
    cost: float

    @property
    def cells(self) -> int:
        return sum(block.cells for block in self.blocks)


class Backlog:
    """Cuts blocks of cells into batches.

    A cost is the task's estimate in seconds. The measured times of earlier batches correct it. A
    block is cut at the end of each chunk of `chunk` trials. It is cut inside a chunk only if the
    whole chunk would take too long or too much memory.
    """

    def __init__(
        self, cost_of: Callable[[CellBlock], float], chunk: int, bytes_a_trial: float
    ) -> None:
        self.bytes_a_trial = bytes_a_trial
        self._cost_of, self._chunk = cost_of, chunk
        self._waiting: deque[tuple[CellBlock, float]] = deque()
        self._alone: deque[CellBlock] = deque()
        self._paces: deque[float] = deque(maxlen=5)
        self._cost_waiting = 0.0
        self._cost_timed = 0.0

    def __bool__(self) -> bool:
        return bool(self._waiting or self._alone)

    def add(self, blocks: Iterable[CellBlock]) -> None:
        for block in blocks:
            cost = self._cost_of(block)
            self._waiting.append((block, cost / len(block.trials)))
            self._cost_waiting += cost

    def add_alone(self, blocks: Iterable[CellBlock]) -> None:
        """Put these blocks at the front, each in a batch of its own."""
        self._alone.extend(blocks)

    def timed(self, batch: Batch, seconds: float) -> None:
        self._paces.append(seconds / batch.cost)
        self._cost_timed += batch.cost

    def least_seconds_of(self, batch: Batch) -> float:
        """How long a batch will take at the fastest recent pace.

        The usual pace would mislead at first, because each worker's first batch loads kernels.
        """
        return batch.cost * min(self._paces, default=0.0)

    def take(self, window: int) -> Batch:
        """The next batch, for workers that hold `window` batches at a time."""
        if self._alone:
            block = self._alone.popleft()
            return Batch([block], self._cost_of(block))
        seconds, blocks, cost = self._batch_seconds(window), list[CellBlock](), 0.0
        room = min(_BYTES_A_BATCH, _BYTES_IN_ALL / window) / self.bytes_a_trial
        while self._waiting and len(blocks) < _MAX_BLOCKS:
            block, each = self._waiting[0]
            count = min(len(block.trials), self._chunk - block.trials.start % self._chunk)
            if blocks and (cost + each * count > seconds or count > room):
                break
            if each * count > 2 * seconds:
                count = max(int(seconds / each), 1)
            count = min(count, max(int(_BYTES_A_BATCH / self.bytes_a_trial), 1))
            room -= count
            taken, rest = block.cut(count)
            self._waiting.popleft()
            if rest.trials:
                self._waiting.appendleft((rest, each))
            blocks.append(taken)
            cost += each * len(taken.trials)
        self._cost_waiting -= cost
        return Batch(blocks, cost)

    def _batch_seconds(self, window: int) -> float:
        """The cost to aim at for the next batch, in estimated seconds.

        Batches begin small, since a user's function may take a thousand times the estimate. They
        shrink again toward the end, so that all workers finish together.
        """
        # The pace is the measured time divided by the estimated time.
        pace = max(median(self._paces), _LEAST_PACE) if self._paces else 1.0
        share = self._cost_waiting * pace / (1.5 * window)
        longest = max(_LONGEST_SECONDS, window * _SECONDS_A_BATCH)
        seconds = min(max(share, _SHORTEST_SECONDS, window * _SECONDS_A_BATCH / 5), longest)
        return min(seconds / pace, max(_FIRST_COST, _GROWTH * self._cost_timed))
