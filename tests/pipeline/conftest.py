import pytest

import pipeline
from tasks import TASKS
from tests.pipeline import toy

TOY_SWEEPS = {
    "toy": "task: toy\ntrials: 4\nsize: [1, 2, 3]\nscheme: [plain, double]\nflavour: [sweet, sour]",
    "search": "task: toy_search\ntop: [3, 70]",
    "both": "description: Two sweeps\nsweeps: [toy, search]",
}


@pytest.fixture
def toy_sweeps(tmp_path, monkeypatch):
    """An empty working folder, and beside it a folder of sweeps over the toy tasks."""
    monkeypatch.setitem(TASKS, "toy", "tests.pipeline.toy:Toy")
    monkeypatch.setitem(TASKS, "toy_search", "tests.pipeline.toy:ToySearch")
    monkeypatch.setattr(toy, "faulty", set())
    for folder in ("conf", "work"):
        (tmp_path / folder).mkdir()
    for name, text in TOY_SWEEPS.items():
        (tmp_path / "conf" / f"{name}.yaml").write_text(text)
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "conf"


@pytest.fixture
def run(toy_sweeps, threads):
    """`pipeline.run` on the toy sweeps. Afterwards `toy.computed` has the cells of that call."""

    def run(*overrides, sweep="toy", **values):
        toy.computed.clear()
        return pipeline.run(sweep, *overrides, client=threads, config_dir=toy_sweeps, **values)

    return run
