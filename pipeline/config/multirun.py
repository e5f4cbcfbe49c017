"""Hydra's `--multirun`: one run for each combination of the values given as `key=a,b`."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.config import files
from pipeline.config.compose import GROUPS
from pipeline.config.folder_name import folder_name
from pipeline.config.overrides import combinations, parse
from pipeline.config.request import Request, Suite
from pipeline.config.suite import resolve


def resolve_multirun(words: Sequence[str], config_dir: Path | None) -> list[Request | Suite]:
    """Resolve each run. If all have the same `output`, each gets its own folder inside it."""
    runs = combinations(
        words, lambda key: files.options(key, config_dir) if key in GROUPS else None
    )
    outputs = [[word for word in run if parse(word).key == "output"] for run in runs]
    if len(runs) > 1 and outputs[0] and outputs.count(outputs[0]) == len(runs):
        parent = Path(parse(outputs[0][-1]).value)
        for run in runs:
            own = {each.key: each.value for each in map(parse, run) if each.word not in words}
            run.append(f"output={parent / folder_name('', own).lstrip('_')}")
    return [resolve(run, config_dir) for run in runs]
