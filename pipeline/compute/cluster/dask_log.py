"""Dask's warnings, which belong in a run's log and not on its console."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

_LIBRARIES = ("asyncio", "bokeh", "dask", "dask_jobqueue", "distributed", "tornado")


class _Keeper(logging.Handler):
    def __init__(self, keep: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self.setFormatter(logging.Formatter("%(name)s: %(message)s"))
        self._keep = keep

    def emit(self, record: logging.LogRecord) -> None:
        self._keep(self.format(record))


@contextmanager
def kept_in(keep: Callable[[str], None], alone: bool) -> Iterator[None]:
    """Pass each of Dask's warnings to `keep`. If `alone` is false, also log it as usual."""
    keeper = _Keeper(keep)
    with ExitStack() as stack:
        for logger in _loggers():
            if logger.name in _LIBRARIES or not logger.propagate:
                stack.callback(
                    vars(logger).update, handlers=logger.handlers, propagate=logger.propagate
                )
                logger.handlers = [keeper] if alone else [*logger.handlers, keeper]
                logger.propagate = logger.propagate and not alone
        if alone:
            stack.enter_context(_logging_python_warnings())
        yield


@contextmanager
def muted(thread: int) -> Iterator[None]:
    """Drop what Dask logs from one thread, and its remarks on this process's garbage collection."""

    def is_of_others(record: logging.LogRecord) -> bool:
        return record.thread != thread and record.name != "distributed.gc"

    with ExitStack() as stack:
        for logger in _loggers():
            logger.addFilter(is_of_others)
            stack.callback(logger.removeFilter, is_of_others)
        yield


def _loggers() -> list[logging.Logger]:
    names = {*_LIBRARIES, *logging.root.manager.loggerDict}
    return [logging.getLogger(name) for name in names if name.partition(".")[0] in _LIBRARIES]


@contextmanager
def _logging_python_warnings() -> Iterator[None]:
    show = warnings.showwarning

    def divert(message: Warning | str, category: type[Warning], file: str, *rest: Any) -> None:
        if set(Path(file).parts[-4:]).isdisjoint(_LIBRARIES):
            show(message, category, file, *rest)
        else:
            logging.getLogger("distributed").warning("%s", message)

    warnings.showwarning = divert  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = show
