"""The statements of some source files that a function can run, without comments or layout.

A definition counts only if its name appears in code that counts. Every other statement at the top
of a file counts, since it runs when the file is imported.
"""

import ast
import hashlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from tasks.core.user_function.blind_spots import library_mark
from tasks.core.user_function.sources import Source

#: The name under which the statements that always count are kept.
TOP_LEVEL = ""

# Code that uses one of these can reach a definition without naming it.
_REFLECTION = {"__dict__", "eval", "exec", "getattr", "getmembers", "globals", "locals", "vars"}
# Any other decorator may enter its function in a table, where it is found without its name.
_PLAIN_DECORATORS = {"cache", "dataclass", "jit", "kernel", "lru_cache", "njit", "vectorize"}
_MAIN_GUARD = "__name__ == '__main__'"


@dataclass(frozen=True)
class Part:
    """A definition, or the top level of a file: a hash of its syntax, and the names in it."""

    digest: str
    names: frozenset[str]


def reached(sources: Mapping[str, Source], names: Iterable[str]) -> dict[str, dict[str, Part]]:
    """For each module, its top level and the definitions that these names lead to."""
    parts = {module: parts_of(source) for module, source in sources.items()}
    used, before = {TOP_LEVEL, *names}, set[str]()
    while used != before:
        before = set(used)
        for own in parts.values():
            used.update(*(own[name].names for name in own.keys() & before))
    if used & _REFLECTION:
        return parts
    return {
        module: {name: part for name, part in own.items() if name in used}
        for module, own in parts.items()
    }


@lru_cache(maxsize=256)
def parts_of(source: Source) -> dict[str, Part]:
    """Each definition of a file under its name, and all other statements under `TOP_LEVEL`."""
    statements: dict[str, list[ast.stmt]] = defaultdict(list, {TOP_LEVEL: []})
    top = list(_running(source.tree.body))
    names = [_defined_name(statement) for statement in top]
    bindings = Counter(names)
    for statement, name in zip(top, names, strict=True):
        if name == TOP_LEVEL:
            bindings.update(set(_bound_by(statement)))
    for statement, name in zip(top, names, strict=True):
        # If a name is bound twice, the order of the statements matters.
        statements[name if bindings[name] == 1 else TOP_LEVEL].append(statement)
    return {
        name: Part(hashed(_plain(group)), frozenset(_names_in(group)))
        for name, group in statements.items()
    }


def digest_of_source(source: Source) -> str:
    """A hash of a whole file that ignores comments and layout."""
    return hashed(_plain(source.tree.body))


def hashed(value: object) -> str:
    """A short hash of the `repr` of a value."""
    return hashlib.sha256(repr(value).encode(errors="surrogatepass")).hexdigest()[:16]


def _running(statements: Iterable[ast.stmt]) -> Iterator[ast.stmt]:
    """The statements that do something on import. `import a, b` is split into two statements."""
    for statement in statements:
        if isinstance(statement, ast.Import):
            yield from (ast.Import([alias]) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            module, level = statement.module, statement.level
            yield from (ast.ImportFrom(module, [alias], level) for alias in statement.names)
        elif isinstance(statement, ast.If) and ast.unparse(statement.test) == _MAIN_GUARD:
            yield from _running(statement.orelse)
        elif not _is_docstring(statement):
            yield statement


def _defined_name(statement: ast.stmt) -> str:
    """The name that a statement defines, if it does nothing else; otherwise `TOP_LEVEL`."""
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name, bases=[], keywords=[]):
            decorators = (ast.unparse(each).partition("(")[0] for each in statement.decorator_list)
            is_plain = all(each.rpartition(".")[2] in _PLAIN_DECORATORS for each in decorators)
            return name if is_plain and not name.startswith("__") else TOP_LEVEL
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            calls = any(isinstance(node, ast.Call | ast.NamedExpr) for node in ast.walk(value))
            return TOP_LEVEL if calls or name.startswith("__") else name
        case ast.ImportFrom(module="__future__") | ast.ImportFrom(names=[ast.alias(name="*")]):
            return TOP_LEVEL
        case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]):
            return alias.asname or alias.name.partition(".")[0]
    return TOP_LEVEL


def _bound_by(statement: ast.stmt) -> Iterator[str]:
    """The names that a statement assigns or defines."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        yield statement.name
        return
    for node in ast.walk(statement):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _names_in(statements: Collection[ast.stmt]) -> Iterator[str]:
    """Every name that these statements mention, also as an attribute or as a string."""
    for node in (node for statement in statements for node in ast.walk(statement)):
        match node:
            case ast.Name(id=name) | ast.Attribute(attr=name):
                yield name
            case ast.alias(name=name) | ast.ImportFrom(module=str(name)):
                yield from (*name.split("."), library_mark(name))
            case ast.Constant(value=str(name)) if name.isidentifier():
                yield name


def _plain(node: Any) -> Any:
    """A tree as nested lists. Empty fields are left out, since newer Pythons add such fields."""
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.AST):
        fields = [(name, _plain(value)) for name, value in ast.iter_fields(node)]
        return type(node).__name__, [field for field in fields if field[1] not in (None, [])]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
