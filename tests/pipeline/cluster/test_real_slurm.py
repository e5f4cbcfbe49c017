import os
import subprocess

import psutil
import pytest

import pipeline
from pipeline.cluster import open_workers
from pipeline.cluster.digest import CODE_ROOT
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError
from tests.pipeline.cluster import calls, one_node_slurm
from tests.pipeline.cluster.one_node_slurm import ask
from tests.pipeline.cluster.processes import listening_hosts, results, until

pytestmark = pytest.mark.optin


@pytest.fixture(scope="module", autouse=True)
def slurm(tmp_path_factory):
    if obstacle := one_node_slurm.obstacle():
        pytest.skip(obstacle)
    folder = tmp_path_factory.mktemp("slurm")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        patch.setenv("PYTHONPATH", str(CODE_ROOT))
        with one_node_slurm.running(folder):
            yield


def live_jobs():
    return ask("squeue", "--states=PENDING,RUNNING", "--format=%i")


def test_a_sweep_on_slurm_equals_a_local_one(folder):
    words = ("expt2", "nodes=[70,90]", "trials=50")
    keys = ("cluster.jobs=2", "cluster.queue=short", "cluster.walltime=00:10:00")
    on_slurm = pipeline.run(*words, "output=slurm", "cluster=slurm", *keys)
    assert not live_jobs()
    assert on_slurm.equals(pipeline.run(*words, "output=local", "cluster.workers=1"))
    assert {path.name for path in folder.iterdir()} == {"slurm", "local"}


def test_a_job_has_a_worker_a_core_and_is_replaced_when_it_ends(folder):
    with open_workers(ClusterSettings(kind="slurm", cores=2, account="radio")) as workers:
        for tag in "ab":
            workers.submit(tag, calls.meet, folder, 2)
        pids = set(results(workers, 2).values())
        assert len(pids) == 2
        assert listening_hosts(psutil.Process(pid).parent() for pid in pids) == {"127.0.0.1"}
        [first] = live_jobs()
        assert ask("squeue", f"--jobs={first}", "--format=%a") == ["radio"]
        subprocess.run(["scancel", first], check=True)
        until(lambda: workers.status)
        assert list(workers.map(os.getenv, ["SLURM_JOB_ID"])) == live_jobs() != [first]
    assert not live_jobs()


def test_adaptive_jobs_come_with_work_and_go_without(folder):
    with open_workers(ClusterSettings(kind="slurm", adaptive=True, jobs=2)) as workers:
        until(lambda: workers.status)
        assert not live_jobs()
        for _ in range(2):
            assert list(workers.map(abs, range(-3, 0))) == [3, 2, 1]
            assert len(live_jobs()) == 2
            until(lambda: not live_jobs())


def test_a_job_that_stays_queued_shows_slurms_reason(folder):
    with open_workers(ClusterSettings(kind="slurm", walltime="1-00:00:00")) as workers:
        until(lambda: "1 SLURM job queued (Partition" in str(workers.status))
    assert not live_jobs()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"queue": "absent"}, "SLURM refused the job: .*invalid partition"),
        ({"prologue": "exit 1"}, "ended before its workers joined"),
    ],
)
def test_jobs_that_can_never_work_are_an_error(folder, keys, message):
    with (
        open_workers(ClusterSettings(kind="slurm", **keys)) as workers,
        pytest.raises(InputError, match=message),
    ):
        list(workers.map(abs, [1]))
    assert not live_jobs()
