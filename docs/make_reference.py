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
_KEY_COLUMNS = "key and default", "meaning", "values"
_VARIABLE_COLUMNS = "variable", "meaning"

_INTRODUCTION = """\
# Reference

`python docs/make_reference.py` writes this page. A sweep's file overrides the defaults, and
`--cfg job` prints the outcome. A key with limits takes a number, and one with no values text.

## Python

`help(pipeline.NAME)` gives parameters, shapes, units and an example. These names are public, with
those of `tasks` that the topic pages describe.

| for | names |
|---|---|
| running and loading | `run`, `load`, `merge`, `InputError`, `TrialsFailed` |
| analysis | `summarize`, `compare`, `derive`, `plot`, `rebuild`, `draw_map` |
| your own network | `schedule_site`, `Radio`, `maximize_sum_rate` |
| your own scheduler | `Network`, `physical_first_fit`, `score_links`, `score_broadcast` |
| your own task | `Task`, `Seeded`, `setting`, `Variable`, `Curves`, `Stream`, `Networks` |
"""


def page() -> str:
    sections = [_INTRODUCTION, "## Sweeps\n", _table(["sweep", "what"], _sweeps())]
    sections += ["## Keys of every run\n", _table(_KEY_COLUMNS, map(_key, RUN_KEYS.values()))]
    first_in: dict[Row, str] = {}
    for name in TASKS:
        task = task_named(name)
        dims = [key.rpartition(".")[2] for key in task.axes] + [task.repeat] * bool(task.repeat)
        sections += [f"## Task `{name}`\n", f"Main dimensions: {_code(dims)}.\n"]
        derived = ((f"`{n}`", f"{_meaning(each)}; derived") for n, each in task.derived.items())
        stored = ((f"`{n}`", _described(each)) for n, each in task.variables.items())
        keys = keys_of(task.parameters)
        for columns, rows in (
            (_KEY_COLUMNS, list(map(_key, keys.values()))),
            (_VARIABLE_COLUMNS, [*stored, *derived]),
        ):
            by_task: dict[str, list[Row]] = defaultdict(list)
            for row in rows:
                by_task[first_in.setdefault(row, name)].append(row)
            if own := by_task.pop(name, None):
                sections.append(_table(columns, own))
            for other, same in by_task.items():
                sections.append(f"As in `{other}`: {_code(_names(same, keys))}.\n")
    return "\n".join(sections)


def _sweeps() -> Iterator[Row]:
    for name, path in files.options("sweep").items():
        yield f"`{name}`", files.read(path).values["description"]


def _names(rows: Iterable[Row], keys: Iterable[str]) -> list[str]:
    """Those of the rows, with `group.*` where they have all the keys of a group."""
    names = [row[0].strip("`").partition("=")[0] for row in rows]
    parted = {key.partition(".")[0] for key in keys if key not in names}
    parts = [(name, *name.partition(".")[:2]) for name in names]
    short = (f"{group}.*" if dot and group not in parted else name for name, group, dot in parts)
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
    words += limits or ["number"] * (key.kind is float)
    if about.user_functions:
        words = [*words, "or `module:function`"] if about.choices != () else ["`module:function`"]
    replaces = [f"replaces {_code(key.replaces)}"] * bool(key.replaces)
    return ", ".join([*words, *replaces])


def _described(variable: Variable) -> str:
    notes = [_meaning(variable)] + ["text"] * variable.text + ["diagnostic"] * variable.diagnostic
    if variable.without:
        notes.append(f"no {_code(variable.without)}")
    if variable.only_with:
        notes.append(f"only with `{'='.join(variable.only_with)}`")
    return "; ".join(notes)


def _code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _table(columns: Sequence[str], rows: Iterable[Row]) -> str:
    head, *body = (
        f"| {' | '.join(cell.replace('|', '/') for cell in line)} |\n" for line in (columns, *rows)
    )
    return "".join([head, "|---" * len(columns), "|\n", *body])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
