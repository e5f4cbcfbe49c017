"""The one way in which users' code plugs in: a label that carries a function."""

import copy
import hashlib
import importlib
import inspect
import pickle
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from tasks.errors import InputError
from tasks.user_function import opened, sources
from tasks.user_function.contents import Contents, name_of

_lock = threading.RLock()
_unpickled: dict[str, Any] = {}
#: The functions that this process was handed as objects, so that their labels find them again.
_given: dict[str, "UserFunction"] = {}


class UserFunction(str):
    """The label of a function, with what a worker needs to run it.

    That is the `sources` of the working folder that it imports and, if it was handed over as an
    object, its `pickled` state. `digest` changes whenever they do. `origins` are the files that
    its code names. A label that is not `read` has none of these.
    """

    sources: Mapping[str, bytes] = {}
    pickled = b""
    digest = ""
    origins: frozenset[str] = frozenset()
    #: The keys `params.*` that it takes, or None if it takes any; and their values at a point.
    keywords: frozenset[str] | None = frozenset()
    params: Mapping[str, Any] = {}
    _reading = ""
    _object: Any = None

    def __eq__(self, other: object) -> bool:
        """So that no cache takes two readings of a function, or two sets of values, for one."""
        if isinstance(other, UserFunction) and self._reading and other._reading:
            return (self._reading, self.params) == (other._reading, other.params)
        return str.__eq__(self, other)

    def __hash__(self) -> int:
        return str.__hash__(self)

    @classmethod
    def read(cls, label: str) -> "UserFunction":
        """`module:function`, or the label of a function that this process was given."""
        if isinstance(label, UserFunction) and label._reading:
            return label if label._object is None else cls.of(label._object, label)
        if ":" not in label or label.startswith("__main__:"):
            if label not in _given:
                raise InputError(
                    f"{label} is not in a module that can be imported. From Python, give the "
                    "function itself; otherwise put it in a file, and write module:function."
                )
            return cls.of(_given[label].load(), label)
        module, _, name = label.partition(":")
        sources.check_name(label, module, name)
        carried = sources.gathered([module])
        origins = carried or sources.installed(module)
        # Where a module is installed is no part of what it does.
        hashed = sorted(carried.items()) if carried else b"".join(origins.values())
        return cls._made(label, hashed, carried, set(origins))

    @classmethod
    def of(cls, function: Any, label: str | None = None) -> "UserFunction":
        """Any callable, just as it is now: from a notebook, a closure, a partial or a module."""
        label = str(label or name_of(function))
        contents = Contents(function, label)
        if ":" in label and not label.startswith("__main__:"):
            try:
                from_file = cls.read(label)
                if Contents(from_file.load(), label).digest == contents.digest:
                    return from_file  # So it shares its results with the command line.
            except Exception:  # The file has since been broken, or the name taken out of it.
                pass
            finally:
                unload_all()
        carried = sources.gathered(contents.imports)
        found = cls._made(
            label, (contents.digest, sorted(carried.items())), carried, contents.files
        )
        found.pickled = contents.pickled()
        _given[label] = found
        return found

    @classmethod
    def here(cls, function: Callable[..., Any], label: str | None = None) -> "UserFunction":
        """A callable for this process alone, which is called as it is and need not pickle."""
        found = cls(label or name_of(function))
        found._object, found._reading = function, uuid.uuid4().hex
        return found

    @classmethod
    def _made(
        cls, label: str, hashed: object, carried: Mapping[str, bytes], files: set[str]
    ) -> "UserFunction":
        found = cls(label)
        found.digest = hashlib.sha256(repr((str(label), hashed)).encode()).hexdigest()[:16]
        found.sources, found.origins = carried, frozenset({*files, *carried})
        found._reading = uuid.uuid4().hex
        return found

    def load(self) -> Callable[..., Any]:
        """The function with its `params`, whatever this process has imported under its name."""
        function: Callable[..., Any] = self._imported() if self._object is None else self._object
        return partial(function, **self.params) if self.params else function

    def _imported(self) -> Any:
        opened.watch(self.origins)
        with _lock:
            sources.serve(self.sources)
            if not self.pickled:
                module, _, name = self.partition(":")
                return getattr(importlib.import_module(module), name)
            if self._reading not in _unpickled:
                _unpickled[self._reading] = pickle.loads(self.pickled)
            return _unpickled[self._reading]

    def parameters(self, arguments: Sequence[str]) -> dict[str, inspect.Parameter]:
        """Those that are left once it has been given `arguments`. It also sets `keywords`."""
        if not callable(function := self.load()):
            raise InputError(f"{self} is not a function. Name one that is.")
        try:
            signature = inspect.signature(function)
        except ValueError:  # A function written in C may have no signature to read.
            return {}
        try:
            taken = set(signature.bind_partial(*arguments).arguments)
        except TypeError:
            count = ("no arguments", "an argument", "two arguments", "three arguments")
            raise InputError(
                f"{self} cannot take {count[len(arguments)]}. "
                f"Define it with ({', '.join(arguments)})."
            ) from None
        taken |= {"rng", *getattr(function, "keywords", ())}
        left = {name: each for name, each in signature.parameters.items() if name not in taken}
        kinds = {each.kind for each in left.values()}
        left = {k: p for k, p in left.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
        self.keywords = None if inspect.Parameter.VAR_KEYWORD in kinds else frozenset(left)
        return left

    def takes(self, keyword: str) -> bool:
        return self.keywords is None or keyword in self.keywords

    def given(self, params: Mapping[str, Any]) -> "UserFunction":
        """With those of these values that it takes."""
        bound = copy.copy(self)
        bound.params = {name: value for name, value in params.items() if self.takes(name)}
        return bound


def unload_all() -> None:
    """Leave this process's modules as they were before any `UserFunction.load`."""
    with _lock:
        sources.withdraw()
        _unpickled.clear()
        opened.forget()
