"""The environment variables of a worker process."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

#: Each worker has one core. These are read as its Python starts, or as it imports NumPy.
AT_START = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "6640",  # Dask would set this itself, and leave it set in the driver.
    "PYTHONSAFEPATH": "1",
}
#: These are read later, so a local worker can be given them once it has started.
AFTER_START = {"NUMBA_NUM_THREADS": "1", "NUMEXPR_NUM_THREADS": "1"}


@contextmanager
def for_new_processes(more: Mapping[str, str] | None = None) -> Iterator[None]:
    """Give `AT_START`, and `more`, to the processes that start meanwhile."""
    before = dict(os.environ)
    # Python would complain of the semaphores that it clears away after a killed driver.
    quiet = ",".join(filter(None, [before.get("PYTHONWARNINGS"), "ignore:resource_tracker"]))
    changes = {**AT_START, "PYTHONWARNINGS": quiet, **(more or {})}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in changes:
            if name in before:
                os.environ[name] = before[name]
            else:
                os.environ.pop(name, None)
