import os
import subprocess

import psutil
import pytest

import pipeline
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings
from pipeline.store.digest import CODE_ROOT
from tasks.core.errors import InputError
from tests.pipeline.compute.cluster import calls, one_node_slurm
from tests.pipeline.compute.cluster.one_node_slurm import ask
from tests.pipeline.compute.cluster.processes import listening_hosts, results, until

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


def test_a_worker_that_holds_most_of_its_memory_goes_on_working(folder):
    with open_workers(ClusterSettings(kind="slurm", memory_gb=1)) as workers:
        list(workers.map(calls.hold_memory, [0.8]))
        [pid] = workers.map(calls.process_id, [None])
        assert psutil.Process(pid).memory_info().rss > 0.8 * 2**30


def test_slurms_variables_beat_no_key_and_hide_no_job(folder, monkeypatch):
    variables = {
        "SBATCH_ACCOUNT": "other",
        "SBATCH_PARTITION": "absent",
        "SBATCH_TIMELIMIT": "7",
        "SBATCH_JOB_NAME": "mine",
        "SBATCH_MEM_PER_CPU": "99",
        "SBATCH_WAIT": "1",
        "SQUEUE_PARTITION": "absent",
        "SQUEUE_STATES": "F",
        "SCANCEL_PARTITION": "absent",
    }
    # Five jobs on four cores, so that one stays in the queue.
    keys = {"queue": "short", "account": "radio", "walltime": "00:10:00", "jobs": 5}
    with monkeypatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        with open_workers(ClusterSettings(kind="slurm", **keys)) as workers:
            until(lambda: workers.collect(0.1) or workers.threads == 4)
            patch.undo()
            assert ask("squeue", "--format=%a,%P,%l,%m") == ["radio,short,10:00,2G"] * 5
    assert not live_jobs()


def test_a_variable_stands_for_a_key_that_is_unset_and_memory_may_be_given_by_cpu(
    folder, monkeypatch
):
    monkeypatch.setenv("SBATCH_ACCOUNT", "usual")
    with open_workers(ClusterSettings(kind="slurm", directives=("--mem-per-cpu=700M",))) as workers:
        names = ["SLURM_JOB_ACCOUNT", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE"]
        assert list(workers.map(os.getenv, names)) == ["usual", "700", None]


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
