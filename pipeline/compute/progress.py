"""Progress: a bar with the time left on a terminal, and plain lines anywhere else."""

import sys
import time
from collections import deque

from tqdm import tqdm

from pipeline.plan.quantities import duration
from pipeline.store.log import Log
from tasks.core.kernel_cache import last_compiled
from tasks.core.wording import counted

_SECONDS_BETWEEN_LINES = 10
# A local cluster starts within this time, so its status is not worth printing.
_SECONDS_BEFORE_STATUS = 2


class Progress:
    """Shows how many cells are done, and estimates the time left from their cost."""

    def __init__(self, name: str, log: Log) -> None:
        self._name, self._log = name, log
        self._cells = self._all_cells = 0
        self._cost = self._all_cost = 0.0
        self._began = self._last_line = time.time()
        self._first_result: tuple[float, float] | None = None
        self._said: set[str] = set()
        self._bar = tqdm(
            total=1,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            disable=not sys.stderr.isatty(),
            leave=False,
            dynamic_ncols=True,
        )

    def expect(self, cells: int, cost: float) -> None:
        """Add cells, and their estimated seconds, to the work to do. Both may be negative."""
        self._all_cells += cells
        self._all_cost += cost

    def advance(self, cells: int, cost: float) -> None:
        """Count cells, and their estimated seconds, as finished."""
        self._cells += cells
        self._cost += cost
        # Starting workers and loading kernels says nothing about the pace to come.
        self._first_result = self._first_result or (time.time(), self._cost)

    def show(self, status: str | None, warnings: deque[str], slow_trial: str = "") -> None:
        """Show `status` or `slow_trial` in place of the time left, and log the `warnings`."""
        self._log.drain(warnings)
        now = time.time()
        if last_compiled() > self._began:
            self.say("Compiling kernels. This takes some seconds, and only on their first use.")
        if status and now - self._began > _SECONDS_BEFORE_STATUS:
            self.say(f"{self._name}: {status}")
        count = f"{self._cells:,} of {counted(self._all_cells, 'cell')}"
        text = f"{self._name}: {count}, {status or slow_trial or self._time_left(now)}"
        self._bar.n = min(self._cost / self._all_cost, 1) if self._all_cost else 0
        self._bar.set_description_str(text)
        if now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            if self._bar.disable:
                self._log.warn(text)
            else:
                self._log.record(text)

    def close(self) -> None:
        self._bar.close()

    def summary(self) -> str:
        return f"computed {counted(self._cells, 'cell')} in {duration(time.time() - self._began)}"

    def _time_left(self, now: float) -> str:
        if self._first_result is None or self._cost <= self._first_result[1]:
            return "starting"
        since, cost_then = self._first_result
        pace = (now - since) / (self._cost - cost_then)
        return f"{duration(max(self._all_cost - self._cost, 0) * pace)} left"

    def say(self, line: str) -> None:
        """Print a line, unless it has been printed before."""
        if line not in self._said:
            self._said.add(line)
            self._bar.clear()
            self._log.warn(line)
