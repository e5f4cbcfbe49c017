"""Writes reference.md from the declarations of keys and variables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pipeline.config import files
from pipeline.config.keys import RUN_KEYS
from pipeline.config.schema import Key, keys_of, task_named
from pipeline.config.values import spelt
from tasks import TASKS
from tasks.input_file import InputFile
from tasks.settings import About
from tasks.task import Derived, Variable

PAGE = Path(__file__).with_name("reference.md")

Row = tuple[str, ...]
_KEY_COLUMNS = "key", "meaning", "default", "values"
_VARIABLE_COLUMNS = "variable", "meaning", "notes"

_INTRODUCTION = """\
# Reference

`python docs/make_reference.py` writes this page from the code. The defaults are the task's own,
which a sweep's file overrides; `python -m pipeline +sweep=NAME --cfg job` prints the outcome.

## Python

`help(pipeline.NAME)` gives parameters, shapes, units and an example. These names are public, with
those of `tasks` that the topic pages describe.

| for | names |
|---|---|
| running and loading | `run`, `load`, `merge`, `InputError`, `TrialsFailed` |
| analysis | `summarize`, `compare`, `derive`, `plot`, `rebuild`, `draw_map` |
| your own network | `schedule_site`, `Radio` |
| your own scheduler | `Network`, `physical_first_fit`, `score_links`, `score_broadcast` |
| your own task | `Task`, `Seeded`, `setting`, `Variable`, `Curves`, `Stream` |
"""


def page() -> str:
    sections = [_INTRODUCTION, "## Sweeps\n", _table(["sweep", "what"], _sweeps())]
    sections += ["## Keys of every run\n", _table(_KEY_COLUMNS, map(_key, RUN_KEYS.values()))]
    first_in: dict[Row, str] = {}
    for name in TASKS:
        task = task_named(name)
        dims = [key.rpartition(".")[2] for key in task.axes] + [task.repeat] * bool(task.repeat)
        sections += [f"## Task `{name}`\n", f"Main dimensions: {_code(dims)}.\n"]
        derived = ((f"`{n}`", _meaning(each), "derived") for n, each in task.derived.items())
        stored = ((f"`{n}`", _meaning(each), _notes(each)) for n, each in task.variables.items())
        for columns, rows in (
            (_KEY_COLUMNS, list(map(_key, keys_of(task.parameters).values()))),
            (_VARIABLE_COLUMNS, [*stored, *derived]),
        ):
            by_task: dict[str, list[Row]] = defaultdict(list)
            for row in rows:
                by_task[first_in.setdefault(row, name)].append(row)
            if own := by_task.pop(name, None):
                sections.append(_table(columns, own))
            for other, same in by_task.items():
                sections.append(f"As in `{other}`: {', '.join(row[0] for row in same)}.\n")
    return "\n".join(sections)


def _sweeps() -> Iterator[Row]:
    for name, path in files.options("sweep").items():
        yield f"`{name}`", files.read(path).values["description"]


def _key(key: Key) -> Row:
    return f"`{key.name}`", _meaning(key.about), f"`{spelt(key.default)}`", _values(key)


def _meaning(about: About | Variable | Derived) -> str:
    return about.long_name if about.units in ("", "1") else f"{about.long_name} ({about.units})"


def _values(key: Key) -> str:
    about = key.about
    kinds = {int: "integer", float: "number", bool: "boolean", InputFile: "path"}
    words = [_code(about.choices) if about.choices else kinds.get(key.kind, "text")]
    limits = {"≥": about.low, ">": about.above, "≤": about.high}
    words += [f"{sign}{limit:,.16g}" for sign, limit in limits.items() if limit is not None]
    if about.user_functions:
        words = [*words, "or `module:function`"] if about.choices != () else ["`module:function`"]
    return ", ".join(words) + (f"; in place of {_code(key.replaces)}" if key.replaces else "")


def _notes(variable: Variable) -> str:
    notes = ["text"] * variable.text + ["diagnostic"] * variable.diagnostic
    if variable.without:
        notes.append(f"has no {_code(variable.without)}")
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
