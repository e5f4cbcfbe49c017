"""Writes reference.md from the declarations of keys and variables."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.config import files
from pipeline.config.keys import RUN_KEYS
from pipeline.config.resolve import bundled
from pipeline.config.schema import Key, keys_of, task_named
from pipeline.config.values import spelt
from tasks import TASKS
from tasks.input_file import InputFile
from tasks.task import Variable

PAGE = Path(__file__).with_name("reference.md")

_INTRODUCTION = """\
# Reference

`python docs/make_reference.py` writes this page from the code. The defaults are the task's own,
which a sweep's file overrides; `python -m pipeline +sweep=NAME --cfg job` prints the outcome.

## Python

These names of `pipeline` are public, with those of `tasks` that the topic pages describe.

| name | gives |
|---|---|
| `run(sweep, *overrides, **values)` | a `Dataset`, or a suite's `DataTree` |
| `load(path, storage_options=None)` | all that a folder, zip file or URL holds, lazily |
| `summarize`, `compare` | [means and paired comparisons](analysis.md), with 95% intervals |
| `merge(paths, output)` | stores of equal settings as one |
| `derive(results)` | the variables that reports work out |
| `plot(results, variable)` | a figure on your own axes |
| `rebuild(results, trial=0, **labels)` | the network and schedule of a stored trial |
| `draw_map` | [a map](analysis.md) of that trial |
| `schedule_site`, `Radio` | a schedule for [your own network](site.md), from arrays |
| `InputError`, `TrialsFailed` | raised for bad input, and after a run in which trials failed |
"""


def page() -> str:
    sections = [_INTRODUCTION, "## Sweeps\n", _table(["sweep", "task", "what"], _sweeps())]
    sections += ["## Keys of every run\n", _keys(RUN_KEYS.values())]
    for name in TASKS:
        task = task_named(name)
        keys = keys_of(task.parameters)
        dims = [key.rpartition(".")[2] for key in task.axes] + [task.repeat] * bool(task.repeat)
        sections += [
            f"## Task `{name}`\n",
            f"Version {task.version}. Main dimensions: {_code(dims)}.\n",
            _keys(keys.values()),
            _table(
                ["variable", "meaning", "units", "notes"],
                ([f"`{n}`", v.long_name, v.units, _notes(v)] for n, v in task.variables.items()),
            ),
        ]
        if task.derived:
            derived = (f"`{name}` ({each.long_name})" for name, each in task.derived.items())
            sections.append(f"Reports also work out {', '.join(derived)}.\n")
    return "\n".join(sections)


def _sweeps() -> Iterator[list[str]]:
    for name, path in files.options("sweep").items():
        values = files.read(path).values
        task = "a suite" if "sweeps" in values else f"`{bundled(name).sweep.task_name}`"
        yield [f"`{name}`", task, values["description"]]


def _keys(keys: Iterable[Key]) -> str:
    return _table(
        ["key", "meaning", "units", "default", "values"],
        (
            [f"`{k.name}`", k.about.long_name, k.about.units, f"`{spelt(k.default)}`", _values(k)]
            for k in keys
        ),
    )


def _values(key: Key) -> str:
    about = key.about
    kinds = {int: "whole number", float: "number", bool: "true or false", InputFile: "path"}
    words = [_code(about.choices) if about.choices else kinds.get(key.kind, "text")]
    limits = {"≥": about.low, ">": about.above, "≤": about.high}
    words += [f"{sign} {limit:,.16g}" for sign, limit in limits.items() if limit is not None]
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


def _table(columns: list[str], rows: Iterable[list[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '/') for cell in line)} |\n" for line in lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
