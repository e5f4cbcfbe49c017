"""Each command of the guide to plug-ins, on the guide's own file."""

import re
import shlex
from pathlib import Path

import pytest

from pipeline.config.suite import resolve
from pipeline.stages.perform import perform
from tasks.core.user_function import unload_all

GUIDE = (Path(__file__).parents[3] / "docs/own-code.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("words", re.findall(r"^python -m pipeline (.*)", GUIDE, re.MULTILINE))
def test_a_command_computes_every_cell(words, tmp_path, monkeypatch, threads):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)))
    try:
        [results] = perform(resolve(shlex.split(words)), threads)
    finally:
        unload_all()
    assert results.completeness.done == results.completeness.total > 0
    assert all(array.notnull().all() for array in results.data.values())
    assert list(results.folder.glob("report/*.png"))
