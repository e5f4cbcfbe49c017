"""The functions that run on a worker. The driver sends each call in the form of `deferred`."""

import pickle
import threading
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from distributed import get_worker

from pipeline.compute.time_limit import stop_children
from pipeline.store.digest import code_digest
from pipeline.store.versions import versions
from tasks.core.user_function import opened, unload_all

_lock = threading.Lock()
_running: list[str] = []  # The run of each call that is under way in this process.
_ended: deque[str] = deque(maxlen=100)


def deferred(function: Callable[..., Any], *args: Any) -> bytes:
    """Bytes that `pickle.loads` turns into the call `function(*args)`.

    Dask is given only `pickle.loads` and these bytes. Its scheduler therefore needs none of our
    code, and a worker that lacks the code raises an ordinary error instead of leaving the call
    pending.
    """
    return pickle.dumps(_Deferred(function, args))


@dataclass
class _Deferred:
    function: Callable[..., Any]
    args: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.args


@dataclass(frozen=True)
class Answer:
    """A worker's name, its software, and the pickled pair of a call's result and its error."""

    worker: str
    versions: dict[str, str]
    pickled: bytes = b""


def named(name: object, address: str) -> str:
    return address if name == address else f"{name} at {address}"


def check_code(digest: str, modules: Sequence[str] = ()) -> Answer:
    """Raise unless this process has the driver's code, and can import what that needs."""
    if code_digest() != digest:
        raise ImportError(f"its code has digest {code_digest()}, and this run's has {digest}")
    for module in modules:
        import_module(module)
    return Answer(named(get_worker().name, get_worker().address), versions())


def run_call(run: str, digest: str, call: bytes) -> Answer:
    """Make a call, and return its result or its error. It raises only if our code differs here."""
    answer = check_code(digest)  # Dask gives work to a late joiner before the driver has met it.
    function, args = pickle.loads(call)
    with _lock:
        if run in _ended:  # Its cancellation is on the way.
            return answer
        _running.append(run)
    try:
        return replace(answer, pickled=pickle.dumps((function(*args), None)))
    except BaseException as error:  # Even a `sys.exit` must not end someone's worker.
        return replace(answer, pickled=pickle.dumps((None, _portable(error))))
    finally:
        with _lock:
            _running.remove(run)
            if run in _ended and not _running:
                _clear_up()


def end_run(run: str) -> bool:
    """Unload users' modules. If a call is still running, the last call does that instead.

    Returns whether nothing of the run is left. A compiled library cannot be unloaded.
    """
    with _lock:
        _ended.append(run)
        if not _running:
            _clear_up()
        return not _running and not opened.native_libraries


def _clear_up() -> None:
    stop_children()
    unload_all()


def _portable(error: BaseException) -> Exception:
    """An error that the driver can safely raise, with the traceback of the worker as a note.

    The driver may lack the class of the original error. A `RuntimeError` then takes its place.
    """
    portable: Exception = RuntimeError(repr(error))
    if isinstance(error, Exception) and type(error).__module__ in ("builtins", "tasks.core.errors"):
        portable = error
    portable.add_note(f"On the worker:\n{traceback.format_exc()}")
    return portable
