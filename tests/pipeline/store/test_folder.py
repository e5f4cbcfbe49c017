from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.store.folder import Folder


def put(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("mine")
    return Path(path)


def test_other_files_in_the_folder_survive_even_an_overwrite(run):
    mine = [put("here/notes.txt"), put("here/report/draft.png")]
    run("output=here")
    run("output=here", "overwrite=true")
    assert [path.read_text() for path in mine] == ["mine", "mine"]


@pytest.mark.parametrize(
    "name",
    [
        "config.yaml",
        "run.log",
        "report",
        "report/index.html",
        "report/summary.csv",
        "results.zarr/a",
    ],
)
def test_a_users_file_under_one_of_our_names_is_refused_and_kept(run, name):
    mine = put(f"here/{name}")
    with pytest.raises(InputError, match="output="):
        run("output=here", "overwrite=true")
    assert mine.read_text() == "mine"


def test_a_second_run_is_refused_while_a_report_is_not(run):
    run()
    with Folder(Path("outputs/toy")).locked():
        with pytest.raises(InputError, match="another run is using"):
            run()
        assert run("stage=report").value.notnull().all()
    run()


def test_the_saved_config_is_a_sweep_that_gives_the_same_results(run, threads):
    first = run("noise=0.5", "seed=3", "output=first")
    again = pipeline.run("config", "output=again", config_dir="first", client=threads)
    xr.testing.assert_equal(again, first)
