"""The report of queues: the largest stable load, and no delay for an unstable run."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import pipeline
from pipeline.report.stable_range import largest_stable
from tests.tasks.scheduling.queues.networks import clique, cycle_of_five


def test_a_trial_counts_its_last_load_before_the_first_unstable_one():
    nan = np.nan
    trials = [[0, 0, 0], [1, 0, 0], [0, 0, 1], [0, 1, 0], [nan, 0, nan], [nan, nan, nan]]
    unstable = xr.DataArray(trials, {"trial": range(6), "load": [0.9, 0.3, 0.6]})
    np.testing.assert_equal(largest_stable(unstable, "load").values, [0.9, 0.6, 0.3, 0, 0.3, nan])


def longest_queue(network, queues, rng):
    return [np.argmax(queues)]


def test_the_report_of_queues(threads, tmp_path, rows):
    pipeline.run(
        "queues",
        networks=[cycle_of_five(), clique(3)],
        algorithm={"frame": "frame", "max_weight": "max_weight", "mine": longest_queue},
        load=[0.4, 1.12, 1.6],
        slots=4000,
        output=tmp_path,
        client=threads,
    )
    report = tmp_path / "report"
    stable = {row["algorithm"]: row for row in rows((report / "stable_load.csv").read_bytes())}
    assert {name: round(float(row["stable_load"]), 2) for name, row in stable.items()} == {
        "frame": 0.4,
        "max_weight": 0.76,
        "mine": 0.4,
    }
    assert round(float(stable["frame"]["capacity"]), 2) == 1.1

    summary = rows((report / "summary.csv").read_bytes())
    delays = [row for row in summary if row["variable"] == "delay" and row["load"] != "0.4"]
    assert [(row["algorithm"], float(row["trials"])) for row in delays] == [("max_weight", 1)]
    assert "over the stable networks alone" in (report / "index.html").read_text()


def test_the_example_of_the_manual(threads, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[3] / "docs/queues.md").read_text(encoding="utf-8")
    [(code, printed)] = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pipeline, "run", partial(pipeline.run, client=threads, report=False))
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out.endswith(printed)
