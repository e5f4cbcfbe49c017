"""What the user asks for: a sweep, and how to run it."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.config.cluster import ClusterSettings
from pipeline.config.program import program
from pipeline.config.schema import keys_of
from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.config.variants import key_of
from tasks import TASKS
from tasks.core.errors import SettingError
from tasks.core.settings import Settings, setting

STAGES = ("run", "plan", "report", "replay", "drop")
# A scheme has two letters or more, unlike a Windows drive.
_URL = re.compile(r"[a-zA-Z][\w+.:-]+:/")


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """The keys that every run has, whatever its task."""

    task: str | None = setting(None, "kind of study", choices=TASKS, user_functions=True)
    sweeps: tuple[str, ...] = setting((), "sweeps that a suite runs")
    description: str | None = setting(None, "one line for the list of sweeps and the report")
    claims: str | None = setting(None, "bundled sweep whose published claims the report judges")
    trials: int = setting(100, "trials at each point", low=1)
    precision: float | None = setting(
        None, "share of the mean that a 95% interval must be within", above=0, high=1
    )
    together: tuple[str, ...] = setting(
        (), "keys whose lists advance together, as one dimension named after the first"
    )
    timeout_s: float | None = setting(
        None, "time after which a trial fails", "s", above=0, high=1e6
    )
    report: bool = setting(True, "draw the report")
    stage: str = setting("run", "what to do", choices=STAGES)
    trial: int | None = setting(None, "trial or part to replay", low=0)
    output: str | None = setting(None, "the run's folder")
    overwrite: bool = setting(False, "discard the folder's results first")
    recompute: tuple[str, ...] = setting(
        (), "labels whose results are computed again, or all", user_functions=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.trial is not None and self.stage != "replay":
            raise SettingError("trial", "it goes with stage=replay. Did you mean trials?")
        if self.recompute and self.stage not in ("run", "plan"):
            raise SettingError(
                "recompute", f"it has no effect with stage={self.stage}. Leave it out."
            )
        if not self.report and self.stage == "report":
            raise SettingError("report", "stage=report would then do nothing. Leave one out.")
        if self.output is not None and not self.output.strip():
            raise SettingError("output", "it is empty. Name a folder, or leave the key out.")
        if self.output is not None and _URL.match(self.output):
            raise SettingError(
                "output",
                f"{self.output} is a URL, and a run needs a folder that it can lock. Name one, and "
                "copy it there afterwards: pipeline.load opens URLs.",
            )

    @property
    def folder(self) -> Path | None:
        return Path(self.output).expanduser() if self.output else None


@dataclass(frozen=True)
class Request:
    """One sweep, and how and where to run it. `words` are the arguments that ask for it."""

    sweep: Sweep
    options: Options
    cluster: ClusterSettings
    folder: Path
    words: tuple[str, ...]

    @property
    def named(self) -> set[str]:
        """The keys that the command itself gives."""
        return set(map(self._key_of, self.words))

    @property
    def trials(self) -> int:
        return self.options.trials

    @property
    def members(self) -> tuple["Request", ...]:
        """A tuple of this one request, so that a request can be treated like a suite."""
        return (self,)

    def command(self, changes: Mapping[str, Any]) -> str:
        """The shell command for this request with some keys changed; None leaves a key out."""
        kept = [word for word in self.words if self._key_of(word) not in changes]
        added = [f"{key}={spelt(value)}" for key, value in changes.items() if value is not None]
        return f"{program()} {shlex.join([*kept, *added])}"

    def _key_of(self, word: str) -> str:
        return key_of(
            word.partition("=")[0].strip().lstrip("+~"), keys_of(self.sweep.task.parameters)
        )


@dataclass(frozen=True)
class Suite:
    """Several sweeps, and the folder of the page that leads to their reports."""

    name: str
    description: str
    folder: Path
    members: tuple[Request, ...]
