import pytest

from tests.pipeline.compute.cluster.processes import until, working_in


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The test's working folder, in which no process may be left."""
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    until(lambda: not working_in(tmp_path), patience_s=20)
