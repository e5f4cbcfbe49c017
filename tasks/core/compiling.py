"""Watching Numba's compiler, whose time belongs to no trial."""

from collections.abc import Callable
from typing import Any

from numba.core import event


class _Compiler(event.Listener):  # type: ignore[misc]
    """Numba takes its compiler's lock to compile a function, and to load one from its cache.

    `starts` counts those times. Each of the `observers` is called with True when the compiler
    begins to work, and with False when it has finished.
    """

    def __init__(self) -> None:
        self.starts = 0
        self.observers: list[Callable[[bool], None]] = []
        self._depth = 0

    def on_start(self, _: Any) -> None:
        self.starts += 1
        self._depth += 1
        if self._depth == 1:
            self._tell(is_busy=True)

    def on_end(self, _: Any) -> None:
        self._depth = max(self._depth - 1, 0)
        if self._depth == 0:
            self._tell(is_busy=False)

    def _tell(self, is_busy: bool) -> None:
        for observer in self.observers:
            observer(is_busy)


compiler = _Compiler()
event.register("numba:compiler_lock", compiler)
