"""Writes reference.md from the declarations of keys and variables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pipeline.config import files
from pipeline.config.keys import RUN_KEYS
from pipeline.config.schema import Key, keys_of, task_named
from pipeline.config.values import spelt
from tasks import TASKS
from tasks.core.input_file import InputFile
from tasks.core.networks import Networks
from tasks.core.settings import About
from tasks.core.task import Derived, Variable

PAGE = Path(__file__).with_name("reference.md")

Row = tuple[str, ...]
_KEY_COLUMNS = "Key and default", "Meaning", "Values"
_VARIABLE_COLUMNS = "Variable", "Meaning"

_INTRODUCTION = """\
# Reference

This page lists the bundled sweeps, the keys that you can set, and the variables that each task
stores. [Python API](api.md) lists the names that you can import.

- The defaults below apply unless a sweep's file or your command sets the key. Add `--cfg job` to a
  command to print the values that it would use.
- A key with limits, such as ≥1, takes a number. A key with nothing under "Values" takes text.
- A *derived* variable is not stored. Reports and `pipeline.derive` work it out from stored ones.
- A *diagnostic* variable is stored, but `precision` does not wait for its mean to settle.

`python docs/make_reference.py` writes this page from the code, so do not edit it by hand.
"""


def page() -> str:
    sections = [_INTRODUCTION, "## Sweeps\n", _table(["Sweep", "What it studies"], _sweeps())]
    sections += ["## Keys of every run\n", _table(_KEY_COLUMNS, map(_key, RUN_KEYS.values()))]
    first_task_with: dict[Row, str] = {}
    for name in TASKS:
        sections += _task_sections(name, first_task_with)
    return "\n".join(sections)


def _task_sections(name: str, first_task_with: dict[Row, str]) -> list[str]:
    """A row that an earlier task has too is not repeated. That task is named instead."""
    task = task_named(name)
    dims = [key.rpartition(".")[2] for key in task.axes]
    if task.repeat:
        dims.append(task.repeat)
    sections = [f"## Task `{name}`\n", f"Main dimensions: {_code(dims)}.\n"]

    keys = keys_of(task.parameters)
    variables = [(f"`{key}`", _described(each)) for key, each in task.variables.items()]
    variables += [(f"`{key}`", f"{_meaning(each)}; derived") for key, each in task.derived.items()]
    for kind, columns, rows in (
        ("keys", _KEY_COLUMNS, list(map(_key, keys.values()))),
        ("variables", _VARIABLE_COLUMNS, variables),
    ):
        by_task: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_task[first_task_with.setdefault(row, name)].append(row)
        if name in by_task:
            sections.append(_table(columns, by_task.pop(name)))
        for other, same in by_task.items():
            link = f"[`{other}`](#task-{other})"
            sections.append(f"It has these {kind} of {link}: {_code(_names(same, keys))}.\n")
    return sections


def _sweeps() -> Iterator[Row]:
    for name, path in files.options("sweep").items():
        yield f"`{name}`", files.read(path).values["description"]


def _names(rows: Iterable[Row], keys: Iterable[str]) -> list[str]:
    """The names in these rows. A group whose keys are all among them is written `group.*`."""
    names = [first_cell.strip("`").partition("=")[0] for first_cell, *_ in rows]
    incomplete = {key.partition(".")[0] for key in keys if key not in names}
    short = []
    for name in names:
        group, dot, _ = name.partition(".")
        short.append(f"{group}.*" if dot and group not in incomplete else name)
    return list(dict.fromkeys(short))


def _key(key: Key) -> Row:
    return f"`{key.name}={spelt(key.default)}`", _meaning(key.about), _values(key)


def _meaning(about: About | Variable | Derived) -> str:
    return about.long_name if about.units in ("", "1") else f"{about.long_name} ({about.units})"


def _values(key: Key) -> str:
    about = key.about
    kinds = {int: ["integer"], bool: ["boolean"], InputFile: ["path"], Networks: ["path"]}
    signs = {"≥": about.low, ">": about.above, "≤": about.high}
    limits = [f"{sign}{limit:,.15g}" for sign, limit in signs.items() if limit is not None]
    words = [_code(about.choices)] if about.choices else kinds.get(key.kind, [])
    words += limits
    if key.kind is float and not limits:
        words.append("number")
    if about.user_functions:
        words = [*words, "or `module:function`"] if about.choices != () else ["`module:function`"]
    if key.replaces:
        words.append(f"replaces {_code(key.replaces)}")
    return ", ".join(words)


def _described(variable: Variable) -> str:
    notes = [_meaning(variable)]
    if variable.text:
        notes.append("text")
    if variable.diagnostic:
        notes.append("diagnostic")
    if variable.without:
        notes.append(f"does not depend on {_code(variable.without)}")
    if variable.only_with:
        notes.append(f"only with `{'='.join(variable.only_with)}`")
    return "; ".join(notes)


def _code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(columns: Sequence[str], rows: Iterable[Row]) -> str:
    rule = "|---" * len(columns) + "|\n"
    return _line(columns) + rule + "".join(map(_line, rows))


def _line(cells: Sequence[str]) -> str:
    """One row of a table. A vertical bar would end its cell, so it becomes a slash."""
    return "| " + " | ".join(cell.replace("|", "/") for cell in cells) + " |\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
