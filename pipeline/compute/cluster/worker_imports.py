"""The fork server imports this module, and so does once what every worker would have to do."""

import gc
import os
import signal
from contextlib import suppress
from importlib import import_module

_MODULES = (
    "distributed",
    "pipeline.compute.cluster.on_worker",
    "pipeline.report.drawing",
)


def _import_all() -> None:
    for module in _MODULES:
        import_module(module)
    import_module("tasks.core.compiled").load_compiler()
    import_module("pipeline.store.digest").code_digest()


def _reseed() -> None:
    """Seed `np.random` again after a fork. Otherwise all workers would draw the same numbers."""
    import_module("numpy.random").seed()


signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver to act on.
signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
os.register_at_fork(after_in_child=_reseed)
gc.disable()
# If something fails here, a worker will meet the same failure and report it.
with suppress(Exception):
    _import_all()
gc.freeze()  # The libraries' objects are never garbage, so no worker need search them.
gc.enable()
