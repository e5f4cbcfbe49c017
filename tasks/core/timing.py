"""The CPU time of an algorithm, without the time that Python takes to compile or import code."""

import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from tasks.core.user_function import UserFunction

Answer = TypeVar("Answer")

# Code that compiles on every call is timed with its compiling, after this many attempts.
_MOST_ATTEMPTS = 4

_called: set[str] = set()
_timed_threads: set[int] = set()


def is_being_timed() -> bool:
    """Whether this thread's CPU time is being measured. Work given to another would be missed."""
    return threading.get_ident() in _timed_threads


def with_cpu_seconds(
    name: str, prepare: Callable[[], Callable[[], Answer]]
) -> tuple[Answer, float]:
    """Make the call that `prepare` returns, and give its answer and its thread's CPU seconds.

    The call is repeated if it was this process's first call of the algorithm `name`, or if it
    compiled a kernel or imported a module. Any trial may be the first to need some kernel.
    """
    key = name.reading if isinstance(name, UserFunction) else name
    for _ in range(_MOST_ATTEMPTS):
        call, loaded = prepare(), _code_loaded()
        answer, seconds = _timed(call)
        if key in _called and _code_loaded() == loaded:
            break
        _called.add(key)
    return answer, seconds


def _timed(call: Callable[[], Answer]) -> tuple[Answer, float]:
    _timed_threads.add(threading.get_ident())
    try:
        start = time.thread_time()
        answer = call()
        return answer, time.thread_time() - start
    finally:
        _timed_threads.discard(threading.get_ident())


def _code_loaded() -> tuple[int, int]:
    """Counts that grow when a module is imported, and when Numba compiles or loads a kernel."""
    if "numba" not in sys.modules:
        return len(sys.modules), 0
    from tasks.core.compiling import compiler

    return len(sys.modules), compiler.starts
