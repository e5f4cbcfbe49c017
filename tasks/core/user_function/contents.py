"""What a function that lives in memory consists of: its code, and all that the code refers to."""

import dis
import hashlib
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from inspect import CO_VARARGS, CO_VARKEYWORDS
from io import BytesIO
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from tasks.core.errors import InputError
from tasks.core.user_function.blind_spots import library_mark
from tasks.core.user_function.libraries import OWN_PACKAGES, is_library

# Attributes that Python keeps on a module or class for itself. They do not affect what code does.
_INCIDENTAL = {
    "__builtins__",
    "__cached__",
    "__file__",
    "__loader__",
    "__path__",
    "__spec__",
    "__doc__",
    "__dict__",
    "__weakref__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__warningregistry__",
}
# The type of a function that `functools.cache` has wrapped.
_CACHED: Any = type(cache(len))


def name_of(function: Callable[..., Any]) -> str:
    """`module:name` if it can be imported, and otherwise its name, with a partial's arguments."""
    if isinstance(function, partial):
        given = [*map(_brief, function.args)]
        given += [f"{name}={_brief(value)}" for name, value in function.keywords.items()]
        return f"{name_of(function.func).rpartition(':')[2]}({' '.join(given)})"
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    module = getattr(function, "__module__", None) or "__main__"
    is_imported = module != "__main__" and getattr(sys.modules.get(module), name, None) is function
    return f"{module}:{name}" if is_imported else name


def _brief(value: object) -> str:
    is_plain = isinstance(value, int | float | None) or str(value).isidentifier()
    return str(value) if is_plain else "..."


class Contents:
    """The code and the values that an object refers to. Installed libraries count by name alone.

    Attributes
    ----------
    digest
        A hash that is the same in every process for the same code and values.
    names
        The names that its code uses, and a `library_mark` for each module that it refers to.
    imports
        The modules that its code imports as it runs.
    modules
        The user's modules that it refers to.
    typed
        The values that it uses from the user's script or notebook itself, by name.
    """

    def __init__(self, function: object, label: str) -> None:
        self.names: set[str] = set()
        self.imports: set[str] = set()
        self.modules: set[ModuleType] = set()
        self.typed: dict[str, object] = {}
        self._function, self._label = function, label
        self._seen: dict[int, Any] = {}
        try:
            self.digest = hashlib.sha256(self._canonical(function)).hexdigest()
        except Exception as error:  # An object's own `__reduce__` can raise anything.
            raise self._cannot_send(error) from None

    def pickled(self) -> bytes:
        """The object as bytes. The user's modules go inside, since a worker may lack them."""
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in self.modules if module.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            file = BytesIO()
            _Pickler(file).dump(self._function)
            return file.getvalue()
        except Exception as error:
            raise self._cannot_send(error) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def _cannot_send(self, error: Exception) -> InputError:
        return InputError(
            f"{self._label} cannot be sent to a worker: {error}. It uses that object, or "
            "something that holds it. Make it inside the function."
        )

    def _canonical(self, value: object) -> bytes:
        """A pickle of `value` that is only for hashing, and is the same in every process."""
        file = BytesIO()
        pickler = cloudpickle.Pickler(file)
        pickler.persistent_id = self._stand_in
        pickler.dump(value)
        return file.getvalue()

    def _stand_in(self, value: Any) -> bytes | None:
        """What is hashed in place of `value`, or None if its ordinary pickle will do.

        An ordinary pickle of code or of a set can hold a file name, an address or a random order.
        """
        if type(value) is str:  # Equal texts may or may not be one object.
            return b"text " + value.encode(errors="surrogatepass")
        if isinstance(value, set | frozenset):
            return repr(sorted(map(self._canonical, value))).encode()
        if type(value).__module__.startswith("numba."):
            value = getattr(value, "py_func", None) or getattr(value, "__wrapped__", value)
        elif isinstance(value, _CACHED):
            value = value.__wrapped__
        if not isinstance(value, FunctionType | CodeType | ModuleType | type):
            return None
        name = getattr(value, "__qualname__", None) or getattr(value, "__name__", "")
        module = name if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        is_closure = isinstance(value, FunctionType) and "<locals>" in value.__code__.co_qualname
        is_own = isinstance(value, CodeType) or self._is_users(module)
        self.names.update(name.split("."), [library_mark(str(module))])
        self._note_typed(name, value)
        if id(value) in self._seen or not (is_own or is_closure):
            return f"{self._home_of(str(module))} {name}".encode()
        self._seen[id(value)] = value
        return self._canonical(list(self._parts(value, is_own)))

    def _home_of(self, module: str) -> str:
        """The module to hash with a name. For this project's names it is only the package.

        So moving a name between the project's modules does not make stored results stale.
        """
        package = module.partition(".")[0]
        return package if package in OWN_PACKAGES else module

    def _parts(
        self, value: FunctionType | CodeType | ModuleType | type, is_own: bool
    ) -> Iterator[Any]:
        """The values that decide what this code, function, module or class does."""
        if isinstance(value, CodeType):
            self.names.update(part for name in value.co_names for part in name.split("."))
            module = ""
            for step in dis.get_instructions(value):
                if step.opname == "IMPORT_NAME":
                    module = step.argval
                    self.imports.add(module)
                    self.names.add(library_mark(module))
                elif step.opname == "IMPORT_FROM":
                    self.imports.add(f"{module}.{step.argval}")
            yield from self._code_parts(value)
        elif isinstance(value, FunctionType):
            yield from (value.__defaults__, value.__kwdefaults__, vars(value))
            yield [cell.cell_contents for cell in value.__closure__ or ()]
            if is_own:  # Otherwise it is a library's wrapper around a function of the user's.
                yield value.__code__
                names = sorted(_global_names(value.__code__) & value.__globals__.keys())
                used = {name: value.__globals__[name] for name in names if name not in _INCIDENTAL}
                for name, each in used.items():
                    self._note_typed(name, each)
                yield list(used.values())
        else:
            yield getattr(value, "__bases__", ())
            yield {name: each for name, each in vars(value).items() if name not in _INCIDENTAL}

    def _code_parts(self, code: CodeType) -> Iterator[Any]:
        """The signature and the instructions, without what a docstring or a line break adds."""
        yield code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_varnames
        yield code.co_flags & (CO_VARARGS | CO_VARKEYWORDS), code.co_freevars
        bytecode: Any = dis.Bytecode(code)
        steps = [step for step in bytecode if step.opname not in ("NOP", "EXTENDED_ARG")]
        is_docstring = [step.opname == "STORE_NAME" and step.argval == "__doc__" for step in steps]
        # A class stores its docstring in two steps: it loads the text, and then names it.
        steps = [step for n, step in enumerate(steps) if not any(is_docstring[n : n + 2])]
        place = partial(bisect_left, [step.offset for step in steps])
        for step in steps:
            if step.opcode in dis.hasconst:
                yield step.opname, code.co_consts[step.arg]
            elif step.opcode in dis.hasjrel:
                yield step.opname, place(step.argval)
            else:
                yield step.opname, step.argrepr or step.arg
        for entry in bytecode.exception_entries:
            yield place(entry.start), place(entry.end), place(entry.target)

    def _note_typed(self, name: str, value: object) -> None:
        """Add `value` to `typed` if the script or notebook has it under this name."""
        is_typed = vars(sys.modules["__main__"]).get(name, self) is value
        if is_typed and not isinstance(value, ModuleType):
            self.typed[name] = value

    def _is_users(self, name: str | None) -> bool:
        """Whether the module of this name is the user's own. Its file is noted in `modules`."""
        module = sys.modules.get(name or "")
        if name == "__main__" or module is None:
            return True
        if module.__name__.partition(".")[0] in OWN_PACKAGES:
            return False
        file = getattr(module, "__file__", None)
        if file is None or not file.endswith(".py") or is_library(file):
            return False
        self.modules.add(module)
        return True


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """Pickle a cached function by value. By default only its name is sent to the worker."""
        if isinstance(value, _CACHED) and value.__module__ in (
            "__main__",
            *cloudpickle.list_registry_pickle_by_value(),
        ):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _global_names(code: CodeType) -> set[str]:
    """The global names that this code reads, with those of the functions defined inside it."""
    steps = dis.get_instructions(code)
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names |= _global_names(constant)
    return names
