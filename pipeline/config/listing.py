"""What the command line shows of the configuration: the sweeps, and the keys of one."""

import json
import re
from operator import attrgetter
from pathlib import Path

from pipeline.config import files
from pipeline.config.keys import keys_for
from pipeline.config.program import program
from pipeline.config.request import Request
from pipeline.config.schema import Follower, Key, Named
from pipeline.config.values import spelt
from tasks.core.errors import InputError
from tasks.core.user_function import UserFunction


def sweeps(config_dir: Path | None) -> str:
    paths = files.options("sweep", config_dir)
    width = max(map(len, paths))
    lines = [f"{name:{width}}  {_description(path)}".rstrip() for name, path in paths.items()]
    return "\n".join([*lines, "", f"Run one with: {program()} +sweep=NAME"])


def settings(request: Request) -> str:
    """Every key with its value and meaning, as a sweep file."""
    sweep = request.sweep
    single = {key: each for key, each in sweep.fixed.items() if not isinstance(each, Follower)}
    science = sweep.values | single
    lines = []
    for name, key in keys_for(sweep.task_name, science).items():
        value = science[name] if name in science else _run_value(request, name)
        if value != ():
            lines.append(f"{name}: {_yaml(value)}".ljust(38) + f"  # {_meaning(key)}\n")
    return "".join(lines)


def _description(path: Path) -> str:
    try:
        return " ".join(str(files.read(path).values.get("description") or "").split())
    except InputError as error:
        return f"cannot be read: {error}"


def _run_value(request: Request, name: str) -> object:
    return attrgetter(name)(request if name.startswith("cluster.") else request.options)


def _yaml(value: object) -> str:
    if isinstance(value, tuple) and any(_meant(label) is not label for label in value):
        return "{" + ", ".join(f"{json.dumps(e)}: {_yaml(_meant(e))}" for e in value) + "}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    text = spelt(value)
    return text if re.fullmatch(r"[\w./+-]+", text) else json.dumps(text, ensure_ascii=False)


def _meant(label: object) -> object:
    """The value that a named variant stands for, as the user would type it."""
    if isinstance(label, Named):
        return str(label.value) if isinstance(label.value, tuple) else label.value
    if isinstance(label, UserFunction) and label.identity.name not in ("", label):
        return label.identity.name
    return label


def _meaning(key: Key) -> str:
    units = key.about.units
    return key.about.long_name + (f" ({units})" if units not in ("", "1") else "")
