"""Finding a trial that has been running for far longer than the others take."""

import itertools
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from pipeline.compute.backlog import Batch
from pipeline.config.values import spelt
from pipeline.plan.quantities import duration
from pipeline.store.cell_block import CellBlock
from tasks.core.kernel_cache import last_compiled
from tasks.core.under_way import Position, position_in

# A trial is slow if it takes this many times what is expected of it, and at least so long.
_FACTOR, _LEAST_S = 20, 4.0
# Nothing is expected until some batch has ended.
_LEAST_WITHOUT_OTHERS_S = 10.0
# One kernel may take this long to compile.
_COMPILING_S = 20.0


@dataclass
class _Watch:
    """A batch's position, and the time since which it has not moved."""

    file: Path
    since: float
    position: Position | None = None


class SlowTrials:
    """Watches the running batches for a trial that is slow.

    A worker on this machine writes its position to a file in `folder`. The position of a worker on
    another machine is unknown.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count()
        self._watches: dict[Batch, _Watch] = {}
        self._paces: deque[float] = deque(maxlen=25)
        self._sees_workers = False

    def begin(self, batch: Batch) -> Path:
        """Start to watch a batch. Returns the file to which its worker writes its position."""
        self._watches[batch] = _Watch(self._folder / str(next(self._numbers)), time.time())
        return self._watches[batch].file

    def end(self, batch: Batch, seconds: float | None) -> None:
        del self._watches[batch]
        if seconds is not None:
            self._paces.append(seconds / batch.cost)

    def slowest(self, is_last_look: bool = False) -> str:
        """Describe the slowest trial, or return "" if no trial is slow.

        An example is "trial 7 of mine:f at nodes=90 has run for 12 s".
        """
        now = time.time()
        for watch in self._watches.values():
            if (position := position_in(watch.file)) != watch.position:
                watch.position, watch.since = position, now
            self._sees_workers |= position is not None
        if now - last_compiled() < _COMPILING_S and not is_last_look:
            return ""
        for batch, watch in sorted(self._watches.items(), key=lambda item: item[1].since):
            if watch.position is None and self._sees_workers:  # It waits for its turn.
                continue
            if (seconds := now - watch.since) > self._patience_s(batch, watch, is_last_look):
                return f"{_described(batch, watch.position)} has run for {duration(seconds)}"
        return ""

    def _patience_s(self, batch: Batch, watch: _Watch, is_last_look: bool) -> float:
        if not self._paces:
            return _LEAST_S if is_last_look else _LEAST_WITHOUT_OTHERS_S
        expected_s = median(self._paces) * batch.cost
        if watch.position and watch.position.trial is not None:
            expected_s /= sum(len(block.trials) for block in batch.blocks)
        return max(_FACTOR * expected_s, _LEAST_S)


def _described(batch: Batch, position: Position | None) -> str:
    if position is None:
        return f"the batch that begins with {batch.blocks[0]}"
    block: CellBlock = batch.blocks[position.block]
    if position.trial is None or position.trial not in block.trials:
        return f"one of {block}"
    point = [f"{k}={spelt(v)}" for k, v in block.values.items() if not isinstance(v, tuple)]
    text = f"trial {position.trial}"
    if position.function:
        text += f" of {position.function}"
    return f"{text} at {', '.join(point)}" if point else text
