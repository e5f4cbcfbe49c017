"""`UserFunction`: a label that carries a user's function. All users' code enters through it."""

import copy
import importlib
import inspect
import pickle
import threading
import uuid
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tasks.core import under_way
from tasks.core.errors import InputError
from tasks.core.user_function import importing, opened, released, sources, syntax
from tasks.core.user_function.blind_spots import blind_spots
from tasks.core.user_function.contents import Contents, name_of
from tasks.core.user_function.identity import Identity, digest_of_typed, script_name
from tasks.core.user_function.sources import Source

_lock = threading.RLock()
_unpickled: dict[str, Any] = {}
#: The functions that this process was handed as objects, so that their labels find them again.
_given: dict[str, "UserFunction"] = {}


class UserFunction(str):
    """The label of a function, with all that a worker needs to run it.

    `UserFunction(label)` is the label alone. `read`, `of` and `here` add the function.

    Attributes
    ----------
    sources
        The user's modules that it imports.
    pickled
        The function itself, if it was handed over as an object.
    identity
        The hashes by which an edit is noticed. They cover the files that it reads once it has run.
    reading
        A token that is new each time the function is read.
    keywords, params
        The keys `params.*` that it takes, or None if it takes `**kwargs`; and their values at a
        point.
    notices
        What its author should know before trusting stored results.
    """

    sources: Mapping[str, Source] = {}
    pickled = b""
    identity = Identity("")
    reading = ""
    keywords: frozenset[str] | None = frozenset()
    params: Mapping[str, Any] = {}
    notices: Sequence[str] = ()
    #: Whether the label was made from the object's name, and not chosen by the user.
    is_unnamed = False
    #: What earlier releases hashed of this function. See `released`.
    _hashed_by_releases = b""
    #: The pairs (module, definition) in `sources` that the function never reaches.
    _unused: Collection[tuple[str, str]] = ()
    #: The callable itself, if the label was made by `here`.
    _object: Any = None

    def __eq__(self, other: object) -> bool:
        """Equal labels differ if they were read separately or have other `params`.

        Caches rely on this, so that they never answer with the results of an edited function.
        """
        if isinstance(other, UserFunction) and self.reading and other.reading:
            is_same = (self.reading, self.params) == (other.reading, other.params)
            return is_same and str.__eq__(self, other)
        return str.__eq__(self, other)

    def __hash__(self) -> int:
        return str.__hash__(self)

    @property
    def digest(self) -> str:
        """A hash of the function's code, and of the values that the code refers to."""
        return self.identity.digest

    @classmethod
    def read(cls, label: str) -> "UserFunction":
        """Read `module:function`, or find a function that this process was given, by its label."""
        if isinstance(label, UserFunction) and label.reading:
            return label if label._object is None else cls.of(label._object, label)
        stored = label.identity if isinstance(label, UserFunction) else Identity("")
        known = _given.get(str(label))
        if known is None or known.digest != stored.digest:
            name = stored.name or str(label)
            if ":" in name and not name.startswith("__main__:"):
                return cls._from_file(name).labelled(label)
        if known is None:
            raise InputError(
                f"{label} is not in a module that can be imported. From Python, give the "
                "function itself; otherwise put it in a file, and write module:function."
            )
        found = copy.copy(known)
        found.reading = uuid.uuid4().hex
        return found

    @classmethod
    def of(cls, function: Any, label: str | None = None) -> "UserFunction":
        """Capture a callable as it is now: a function, a closure, a partial or a model."""
        name = name_of(function)
        contents, notices = Contents(function, label or name), []
        if ":" in name:
            from_file = cls._same_in_file(name, contents)
            if from_file:  # Taken from its file, it shares results with the command line.
                return from_file.labelled(label or name)
            notices.append(
                "differs from its file. The one in memory is used. To use the file, reload it."
            )
        carried = sources.gathered(contents.imports)
        found = cls._made(name, carried, contents.names, contents.digest)
        in_memory = sources.gathered(module.__name__ for module in contents.modules)
        found.identity = replace(
            found.identity,
            name=name.replace(":", "."),  # Without a colon, `read` does not look for a file.
            parts=_digests(
                in_memory | carried, syntax.reached(in_memory | carried, contents.names)
            ),
            script=script_name(),
            typed={name: digest_of_typed(value) for name, value in contents.typed.items()},
        )
        found.pickled, found.notices = contents.pickled(), [*found.notices, *notices]
        found._hashed_by_releases = released.hashed_for_object(carried, function, name)
        return found.labelled(label or name)

    @classmethod
    def here(cls, function: Callable[..., Any], label: str | None = None) -> "UserFunction":
        """A callable for this process alone, which is called as it is and need not pickle."""
        found = cls(label or name_of(function))
        found._object, found.reading = function, uuid.uuid4().hex
        return found

    @classmethod
    def _from_file(cls, label: str) -> "UserFunction":
        module, _, name = label.partition(":")
        sources.check_name(label, module, name)
        carried = sources.gathered([module])
        own = carried.get(module) or sources.installed(module)
        # Of an installed module, only the file that was named counts.
        installed = None if module in carried else syntax.hashed(own.content)
        found = cls._made(label, carried, [name], (label, installed))
        found._hashed_by_releases = released.hashed_for_file(carried, own)
        return found.labelled(label)

    @classmethod
    def _same_in_file(cls, name: str, contents: Contents) -> "UserFunction | None":
        """The function `name` as read from its file, if that is the same as the one in memory."""
        try:
            from_file = cls._from_file(name)
            is_same = Contents(from_file.imported(), name).digest == contents.digest
        except Exception:  # The file has since been broken, or the name taken out of it.
            return None
        finally:
            unload_all()
        return from_file if is_same else None

    @classmethod
    def _made(
        cls, name: str, carried: Mapping[str, Source], uses: Collection[str], rest: object
    ) -> "UserFunction":
        """Make the label of a function that `uses` some names of the `carried` modules.

        Its digest covers the definitions that those names lead to, and `rest`.
        """
        reached = syntax.reached(carried, uses)
        hashes, names = [], set(uses)
        for module, parts in reached.items():
            for key, part in parts.items():
                hashes.append((module, key, part.digest))
                names |= part.names
        digest = syntax.hashed((rest, sorted(hashes)))
        found = cls(name)
        found.sources, found.reading = carried, uuid.uuid4().hex
        found.identity = Identity(digest, name=name, parts=_digests(carried, reached))
        found._unused = {
            (module, key)
            for module, source in carried.items()
            for key in syntax.parts_of(source).keys() - reached[module].keys()
        }
        if habits := blind_spots(names):
            found.notices = [
                f"may {' and '.join(habits)}. What it gets that way is not tracked: when that "
                "changes, name the function in recompute=."
            ]
        return found

    def labelled(self, label: str) -> "UserFunction":
        """The same function under another label. The function need not have been read yet."""
        found = UserFunction(str(label))
        vars(found).update(vars(self))
        found.identity = replace(self.identity, name=self.identity.name or str(self))
        if self._hashed_by_releases:
            digest = released.released_digest(label, self._hashed_by_releases)
            found.identity = replace(found.identity, released_digest=digest)
        return found

    def remember(self) -> None:
        """Let `read` find it by its label later on, if it was handed over as an object."""
        if self.pickled:
            _given[str(self)] = self

    def load(self) -> Callable[..., Any]:
        """The function with its `params`, ready to call. The files that it reads are noted."""
        function = partial(self.imported(), **self.params) if self.params else self.imported()
        if self._object is not None:
            return function
        ready: Any = partial(self._call, function)
        ready.__wrapped__ = function  # So that `inspect.signature` sees the user's parameters.
        return ready  # type: ignore[no-any-return]

    def _call(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Any:
        under_way.note_function(self)
        try:
            return opened.watched(self.reading, function, *args, **keywords)
        finally:
            under_way.note_function("")

    def imported(self) -> Any:
        """The user's own object, loaded from what travelled and not from this process's modules."""
        if self._object is not None:
            return self._object
        with _lock:
            importing.serve(self.sources)
            if not self.pickled:
                module, _, name = (self.identity.name or self).partition(":")
                return getattr(opened.watched(self.reading, importlib.import_module, module), name)
            if self.reading not in _unpickled:
                _unpickled[self.reading] = opened.watched(self.reading, pickle.loads, self.pickled)
            return _unpickled[self.reading]

    def files_read(self) -> dict[str, str]:
        """The hash of each file that it has read in this process, under the path that it gave."""

        def runs(module: str, definition: str) -> bool:
            return module in self.sources and (module, definition) not in self._unused

        return opened.read_by(self.reading, runs)

    def parameters(self, arguments: Sequence[str]) -> dict[str, inspect.Parameter]:
        """The parameters that are left once it has been given `arguments`. Sets `keywords` too."""
        function = self.imported()
        if not callable(function):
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
        variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        left = {name: each for name, each in left.items() if each.kind not in variadic}
        self.keywords = None if inspect.Parameter.VAR_KEYWORD in kinds else frozenset(left)
        return left

    def takes(self, keyword: str) -> bool:
        """Whether the function takes this keyword argument."""
        return self.keywords is None or keyword in self.keywords

    def given(self, params: Mapping[str, Any]) -> "UserFunction":
        """A copy that is called with those of these values that it takes."""
        bound = copy.copy(self)
        bound.params = {name: value for name, value in params.items() if self.takes(name)}
        return bound


def unload_all() -> None:
    """Leave this process's modules as they were before any function was loaded."""
    with _lock:
        importing.withdraw()
        _unpickled.clear()
        opened.forget()


def _digests(
    files: Mapping[str, Source], reached: Mapping[str, Mapping[str, syntax.Part]]
) -> dict[str, dict[str, str]]:
    return {
        files[module].path: {name: part.digest for name, part in reached[module].items()}
        for module in sorted(reached)
    }
