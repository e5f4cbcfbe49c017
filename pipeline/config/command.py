"""A command, sorted into the files that it chooses and the values that it gives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pipeline.config import files
from pipeline.config.compose import GROUPS, Composed, compose
from pipeline.config.overrides import Override, parse
from pipeline.config.program import program
from tasks.core.errors import InputError, SettingError


@dataclass(frozen=True)
class Command:
    """A parsed command. `choices` names the file of each group, such as `sweep` and `cluster`."""

    choices: dict[str, str]
    overrides: tuple[Override, ...] = ()
    config_dir: Path | None = None
    #: The task, if it is named in place of a sweep.
    task: str | None = None

    @classmethod
    def of(cls, words: Sequence[str | Override], config_dir: Path | None) -> "Command":
        choices: dict[str, str] = {}
        overrides, task = [], None
        for override in (parse(word) if isinstance(word, str) else word for word in words):
            key, value = override.key, override.value
            if key == "sweeps":
                raise SettingError(key, "it is set in a sweep's file. Choose one with +sweep=NAME.")
            if key == "task":
                if not isinstance(value, str):
                    raise SettingError(key, "it takes one name. For several: --multirun task=a,b.")
                task = value
            elif key not in GROUPS:
                overrides.append(override)
            elif key in choices or not isinstance(value, str) or "," in value:
                raise SettingError(key, f"it takes one name. For several: --multirun {key}=a,b.")
            else:
                choices[key] = files.option_name(str.__str__(value))
        if task and "sweep" in choices:
            raise SettingError("task", "it is set in a sweep's file. Give it or +sweep=, not both.")
        if not task and "sweep" not in choices:
            raise InputError(f"no sweep is named. Add +sweep=NAME; `{program()}` lists them.")
        return cls(choices, tuple(overrides), config_dir, task)

    @property
    def sweep(self) -> str:
        """The sweep's name. For `task=mine:simulate`, which has no sweep file, it is "simulate"."""
        return (
            re.sub(r"\W+", "_", self.task.rpartition(":")[2]).strip("_")
            if self.task
            else self.choices["sweep"]
        )

    def from_files(self) -> Composed:
        if self.config_dir is None:
            return _compose_bundled(tuple(self.choices.items()))
        return compose(self.choices, self.config_dir)

    def words(self) -> tuple[str, ...]:
        """The arguments of a command line that gives this command."""
        words = []
        if self.config_dir:
            words.append(f"--config-dir={self.config_dir}")
        for group, name in self.choices.items():
            words.append(f"+sweep={name}" if group == "sweep" else f"{group}={name}")
        if self.task:
            words.append(f"task={self.task}")
        words.extend(override.word for override in self.overrides)
        return tuple(words)


@cache
def _compose_bundled(choices: tuple[tuple[str, str], ...]) -> Composed:
    return compose(dict(choices), None)
