"""The package's own version is recorded in a store, but never keeps it from being used."""

import json

import pipeline
from pipeline.store.versions import versions


def test_stores_of_another_release_extend_and_merge_without_a_notice(run, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setitem(versions(), "wireless-sweeps", "0.1.0")
        run("trials=2", "output=old")
    monkeypatch.setitem(versions(), "wireless-sweeps", "0.2.0")
    run("trials=3", "output=new")
    for results in (pipeline.merge(["old", "new"], "both"), run("trials=4", "output=old")):
        assert json.loads(results.versions)["wireless-sweeps"] == "0.1.0"
        assert [each["wireless-sweeps"] for each in json.loads(results.other_versions)] == ["0.2.0"]
    assert "0.1.0" not in capsys.readouterr().err
