"""What runs on a worker. It reaches there by way of `deferred`."""

import pickle
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pipeline.cluster.digest import code_digest
from tasks.user_function import unload_all


def deferred(function: Callable[..., Any], *args: Any) -> bytes:
    """Bytes that `pickle.loads` turns into `function(*args)`.

    Dask is handed just those two. So its scheduler needs none of our code, and a worker that lacks
    the code gives an ordinary error instead of leaving the call pending.
    """
    return pickle.dumps(_Deferred(function, args))


@dataclass
class _Deferred:
    function: Callable[..., Any]
    args: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.args


def check_code(digest: str, modules: Sequence[str] = ()) -> None:
    """Raise unless this process has the driver's code, and can import what that needs."""
    if code_digest() != digest:
        raise ImportError(f"its code has digest {code_digest()}, and this run's has {digest}")
    for module in modules:
        import_module(module)


def run_call(digest: str, call: bytes) -> bytes:
    """The pickled pair of a call's result and error. Raises only if this worker's code is wrong."""
    check_code(digest)  # Dask gives work to a late joiner before the dispatcher has met it.
    function, args = pickle.loads(call)
    with _user_modules.in_use():
        try:
            return pickle.dumps((function(*args), None))
        except BaseException as error:  # Even a `sys.exit` must not end someone's worker.
            return pickle.dumps((None, _portable(error)))


def end_run() -> None:
    _user_modules.release()


def _portable(error: BaseException) -> Exception:
    """The error if the driver can safely raise it, or else a stand-in; with its traceback."""
    portable: Exception = RuntimeError(repr(error))
    if isinstance(error, Exception) and type(error).__module__ in ("builtins", "tasks.errors"):
        portable = error
    portable.add_note(f"On the worker:\n{traceback.format_exc()}")
    return portable


class _UserModules:
    """Unloads users' modules after a run, but never from under a call that is still running."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._released = False

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock:
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                self._unload_if_due()

    def release(self) -> None:
        with self._lock:
            self._released = True
            self._unload_if_due()

    def _unload_if_due(self) -> None:
        if self._released and not self._calls:
            self._released = False
            unload_all()


_user_modules = _UserModules()
