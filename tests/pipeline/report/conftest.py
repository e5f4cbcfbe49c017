import csv
from contextlib import suppress
from functools import cache
from io import StringIO

import pytest

import pipeline
from pipeline.store.results import Results
from tasks import TASKS

SWEEP = """
description: Crops <i>by</i> method
task: showcase
trials: 4
size: [1, 2, 3]
method: [slow, fast]
season: [rain, drought]
"""


@pytest.fixture(scope="module")
def conf(tmp_path_factory):
    """A folder with the sweep `farm` over the showcase task."""
    folder = tmp_path_factory.mktemp("conf")
    (folder / "farm.yaml").write_text(SWEEP)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(TASKS, "showcase", "tests.pipeline.report.showcase:Showcase")
        yield folder


@pytest.fixture(scope="module")
def farm(conf, threads, tmp_path_factory):
    """The `Results` of a real run of `farm` with some overrides, its report beside them."""

    @cache
    def farm(*overrides):
        output = tmp_path_factory.mktemp("farm")
        with suppress(pipeline.TrialsFailed):
            pipeline.run("farm", *overrides, f"output={output}", client=threads, config_dir=conf)
        return Results.open(output)

    return farm


@pytest.fixture
def rows():
    return lambda content: list(csv.DictReader(StringIO(content.decode(), newline="")))
