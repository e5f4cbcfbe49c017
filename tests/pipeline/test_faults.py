"""Whatever ends a run, it loses nothing done, leaves no process, and resumes to the same arrays."""

import os
import random
import signal
import subprocess
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest
import xarray as xr

import pipeline
from tests.pipeline.compute.cluster.namespaces import three_hosts
from tests.pipeline.compute.cluster.processes import PATIENCE_S, until, working_in
from tests.pipeline.compute.cluster.users_cluster import UsersCluster
from tests.pipeline.faulty_runs import (
    ONE_WORKER,
    PART,
    STALLING,
    WHOLE,
    start,
    wait_for_stall,
    write_users_file,
)

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def opt_in(cases):
    return [pytest.param(case, marks=pytest.mark.optin) for case in cases]


class Reference(NamedTuple):
    """An undisturbed local run, the changes that it made to its folder, and its duration."""

    data: xr.Dataset
    changes: int
    seconds: float


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("reference")):
        write_users_file(Path())
        output = ended(start(*WHOLE, ONE_WORKER, sabotage=("none", 0)), 0)
        changes, seconds = output.split()[-2:]
        return Reference(pipeline.load("out").compute(), int(changes), float(seconds))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_users_file(tmp_path)
    yield tmp_path
    for process in working_in(tmp_path):  # There are some only if the test failed.
        process.kill()


def ended(driver, status):
    """The output of a driver, once it has ended with this status and left no process."""
    output = driver.communicate(timeout=PATIENCE_S)[0]
    assert driver.returncode == status, output
    assert "Traceback" not in output
    until(lambda: not working_in(Path()), patience_s=20)
    return output


def cells_done():
    return pipeline.load("out").attrs["cells_done"] if Path("out/results.zarr").exists() else 0


def assert_whole(reference):
    """Bit for bit, and to a reader that knows nothing of the pipeline."""
    stored = xr.open_zarr("out/results.zarr", chunks=None).sel(reference.data.coords)
    for name, array in reference.data.data_vars.items():
        assert stored[name].to_numpy().tobytes() == array.to_numpy().tobytes(), name


def assert_part(reference, path):
    for name, array in pipeline.load(path).data_vars.items():
        expected = reference.data[name].sel(array.coords).where(array.notnull())
        xr.testing.assert_equal(array, expected)


def assert_resumes(reference):
    """What is stored is right, and the next run computes the rest and nothing else."""
    if done := cells_done():
        assert_part(reference, "out")
    left = reference.data.attrs["cells_total"] - done
    log = Path("out/run.log")
    logged = log.stat().st_size if log.exists() else 0
    pipeline.run("expt2", *WHOLE, ONE_WORKER)
    said = f"computed {left:,} cell" if left else "nothing to compute"
    assert said in log.read_bytes()[logged:].decode()
    assert_whole(reference)
    assert Path("out/report/index.html").read_text().rstrip().endswith("</html>")


def stalled_run(folder):
    driver = start(*WHOLE, ONE_WORKER, prefix=STALLING)
    wait_for_stall(driver, folder)
    until(cells_done)
    return driver


@pytest.mark.parametrize("seed", [0, *opt_in(range(1, 30))])
def test_a_run_killed_at_random_as_it_creates_and_as_it_extends_resumes(reference, seed):
    draw, done = random.Random(seed), 0
    for words in (PART, WHOLE):
        # Changes to files are where a kill can hurt; the clock also finds the moments between.
        if seed % 3 == 2:
            sabotage = "kill_timed", draw.uniform(0, reference.seconds)
        else:
            sabotage = "kill", draw.randint(1, reference.changes)
        ended(start(*words, ONE_WORKER, sabotage=sabotage), -signal.SIGKILL)
        before, done = done, cells_done()
        assert before <= done
    assert_resumes(reference)


@pytest.mark.optin
def test_every_state_that_an_extension_passes_through_reads_right(reference, folder):
    ended(start(*PART, ONE_WORKER), 0)
    ended(start(*WHOLE, ONE_WORKER, sabotage=("copy", 0)), 0)
    states = list((folder / "states").iterdir())
    assert len(states) > 20
    for state in states:
        assert_part(reference, state)


@pytest.mark.parametrize(
    ("number", "send"),
    [(signal.SIGINT, os.killpg), pytest.param(signal.SIGTERM, os.kill, marks=pytest.mark.optin)],
    ids=["ctrl-c", "term"],
)
def test_a_signal_ends_a_run_in_an_endless_loop_and_says_how_to_go_on(
    reference, folder, number, send
):
    driver = stalled_run(folder)
    done, started = cells_done(), working_in(folder)
    send(driver.pid, number)
    driver.wait(PATIENCE_S)
    # Python's resource tracker ends just now, and first loses the command line that it is told by.
    left = [each for each in working_in(folder) if each in started or each.info["cmdline"]]
    assert not left, "the workers outlived the driver"
    assert "run again:\n  python -m pipeline +sweep=expt2 " in ended(driver, 128 + number)
    assert done <= cells_done() < reference.data.attrs["cells_total"]
    assert_resumes(reference)


def test_a_live_run_keeps_its_folder_to_itself_and_a_killed_one_does_not(reference, folder):
    driver = stalled_run(folder)
    with pytest.raises(pipeline.InputError, match="another run is using out"):
        pipeline.run("expt2", *WHOLE, ONE_WORKER)
    driver.kill()
    ended(driver, -signal.SIGKILL)
    assert_resumes(reference)


@pytest.mark.parametrize("tenth", [5, *opt_in([1, 2, 3, 4, 6, 7, 8, 9, 10])])
def test_writes_that_are_cut_short_end_a_run_with_one_message(reference, tenth):
    sabotage = "fill", reference.changes * tenth // 10
    assert "the disk is full" in ended(start(*WHOLE, ONE_WORKER, sabotage=sabotage), 2)
    assert_resumes(reference)


@pytest.mark.optin
@needs_root
@pytest.mark.parametrize("kilobytes", [4, 40, 100, 140, 300])
def test_a_really_full_disk_ends_a_run_with_one_message(reference, kilobytes):
    with small_disk(Path("out"), kilobytes):
        assert "the disk is full" in ended(start(*WHOLE, ONE_WORKER), 2)
        subprocess.run(["mount", "-o", "remount,size=100m", "out"], check=True)
        assert_resumes(reference)


@contextmanager
def small_disk(path, kilobytes):
    path.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", path], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


def test_a_remote_run_that_loses_a_worker_midway_equals_a_local_one(reference, folder):
    with UsersCluster(folder / "cluster") as cluster:
        doomed = cluster.add_worker("doomed", prefix=STALLING)
        driver = start(*WHOLE, "cluster=remote", f"cluster.address={cluster.address}")
        wait_for_stall(driver, folder / "cluster")
        assert until(cells_done) < reference.data.attrs["cells_total"]
        doomed.kill()
        survivor = cluster.add_worker("survivor")
        ended(driver, 0)
        assert (cluster.scheduler.poll(), survivor.poll()) == (None, None)
    assert_whole(reference)


@pytest.mark.optin
@needs_root
def test_so_does_one_across_network_namespaces_that_share_no_files(reference, folder):
    with (
        three_hosts() as (login, head, node),
        UsersCluster(folder / "cluster", host=head.address, prefix=head.prefix) as cluster,
    ):
        doomed = cluster.add_worker("doomed", host=node.address, prefix=node.prefix + STALLING)
        address = f"cluster.address={cluster.address}"
        driver = start(*WHOLE, "cluster=remote", address, prefix=login.prefix)
        wait_for_stall(driver, folder / "cluster")
        doomed.kill()
        hiding = ("sh", "-c", 'mount -t tmpfs tmpfs "$0" && exec "$@"', str(folder))
        cluster.add_worker("survivor", host=node.address, prefix=node.prefix + hiding)
        ended(driver, 0)
    assert_whole(reference)
