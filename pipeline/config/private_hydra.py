"""Using Hydra and OmegaConf inside a program that may use them too."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime, setup_globals
from hydra.version import VersionBase
from omegaconf.basecontainer import BaseContainer


@contextmanager
def private_hydra() -> Iterator[None]:
    """Use a fresh state of Hydra and its resolvers, and restore the caller's state afterwards.

    Hydra keeps its state in global variables, and offers no public way to do this.
    """
    theirs = {
        kind: Singleton._instances.pop(kind, None)
        for kind in (GlobalHydra, JobRuntime, VersionBase)
    }
    resolvers = dict(BaseContainer._resolvers)
    try:
        setup_globals()
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        BaseContainer._resolvers.clear()
        BaseContainer._resolvers.update(resolvers)
        for kind, instance in theirs.items():
            Singleton._instances.pop(kind, None)
            if instance is not None:
                Singleton._instances[kind] = instance


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
