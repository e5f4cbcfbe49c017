"""Job scripts, run by stand-ins for SLURM's commands. `test_real_slurm` uses the real ones."""

import os
import shlex
import subprocess
import sys

import dask
import psutil
import pytest

from pipeline.compute.cluster.connect import open_workers
from pipeline.compute.cluster.dask_settings import NEEDED
from pipeline.config.cluster import ClusterSettings
from pipeline.store.digest import CODE_ROOT
from tasks.core.errors import InputError
from tests.pipeline.compute.cluster import calls, fake_slurm
from tests.pipeline.compute.cluster.processes import listening_hosts, results, until, working_in


@pytest.fixture
def slurm(folder, monkeypatch):
    """The stand-ins' folder, in which jobs run."""
    state = folder / "slurm"
    state.mkdir()
    (state / "nodes").write_text("localhost")
    for name in fake_slurm.COMMANDS:
        command = shlex.join([sys.executable, "-IS", fake_slurm.__file__, str(state), name])
        (state / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (state / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{state}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(CODE_ROOT))
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(state))
    yield state
    until(lambda: not jobs(state) and not working_in(state), patience_s=20)


def jobs(slurm):
    return sorted(slurm.glob("*.job"))


def test_a_job_waits_in_the_queue_then_works_and_is_cancelled(slurm, folder, capfd):
    (slurm / "hold").touch()
    settings = ClusterSettings(
        kind="slurm",
        queue="short",
        account="radio",
        walltime="00:10:00",
        memory_gb=1.5,
        directives=("--qos=low",),
        prologue="export GREETING=hello",
    )
    with open_workers(settings) as workers:
        workers.submit("early", os.getenv, "GREETING")
        until(lambda: workers.status == "waiting for workers: 1 SLURM job queued (Priority)")
        [job] = jobs(slurm)
        for line in ("-p short", "-A radio", "-t 00:10:00", "--mem=1536M", "--qos=low"):
            assert f"#SBATCH {line}\n" in job.read_text()
            assert line in (slurm / "options").read_text()
        (slurm / "hold").unlink()
        assert results(workers, 1) == {"early": "hello"}
        assert "Registered to:" in (log := (slurm / "log").read_text())
        assert "tcp://" not in log
        assert listening_hosts([*working_in(slurm), psutil.Process()]) == {"127.0.0.1"}
    assert not jobs(slurm)
    assert capfd.readouterr() == ("", "")


def test_jobs_are_set_up_like_local_workers_whatever_the_user_has_configured(slurm, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__LIFETIME__DURATION", "1s")
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PRELOAD", "['absent']")
    users = {"jobqueue.slurm.job-cpu": 64, "distributed.worker.preload": ["absent"]}
    with dask.config.set(users), open_workers(ClusterSettings(kind="slurm")) as workers:
        assert list(workers.map(calls.exit_code_of_a_child, [None])) == [7]
        assert list(workers.map(calls.dask_setting, NEEDED)) == list(NEEDED.values())
        assert dask.config.get("distributed.scheduler.worker-ttl") is None
        assert "--cpus-per-task=1 " in (slurm / "options").read_text()


def test_jobs_on_another_cluster_are_submitted_once_and_cancelled(slurm):
    (slurm / "hold").touch()
    with open_workers(ClusterSettings(kind="slurm", directives=("--clusters=far",))) as workers:
        until(lambda: workers.status == "waiting for workers: 1 SLURM job queued (Priority)")
        assert len(jobs(slurm)) == 1
    assert not jobs(slurm)


@pytest.mark.parametrize("directive", ["--clusters far", "--cluster=far", "-M far", "-Mfar"])
def test_each_way_of_naming_a_cluster_is_understood(directive):
    assert ClusterSettings(kind="slurm", directives=("--qos=low", directive)).slurm_cluster == "far"


def test_adaptive_jobs_follow_the_work_up_to_their_limit(slurm):
    (slurm / "hold").touch()
    with open_workers(ClusterSettings(kind="slurm", adaptive=True, jobs=3, cores=2)) as workers:
        until(lambda: workers.status == "waiting for workers: no SLURM jobs queued")
        assert workers.window == 12
        for number in range(3):
            workers.submit(number, abs, number)
        until(lambda: workers.status == "waiting for workers: 2 SLURM jobs queued (Priority)")
        for number in range(20):
            workers.submit(number, abs, number)
        until(lambda: workers.status == "waiting for workers: 3 SLURM jobs queued (Priority)")
        assert len(jobs(slurm)) == 3


def test_a_killed_drivers_queued_jobs_are_cancelled(slurm):
    (slurm / "hold").touch()
    script = """
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings
with open_workers(ClusterSettings(kind="slurm", jobs=2)) as workers:
    list(workers.map(abs, [1]))
"""
    with subprocess.Popen([sys.executable, "-c", script]) as driver:
        until(lambda: len(jobs(slurm)) == 2)
        driver.kill()
    until(lambda: not jobs(slurm))


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        ({}, {"refusal": "invalid partition"}, "SLURM refused the job: invalid partition. Check"),
        ({"python": "/absent/python", "jobs": 3}, {}, "ended before its workers joined"),
        ({}, {"nodes": "node07"}, "cluster.interface: .*out of reach of node07"),
        ({"directives": ("--clusters=a,b",)}, {}, "Write --clusters=NAME"),
        ({"interface": "absent0"}, {}, "cluster.interface: 'absent0' is unknown"),
    ],
)
def test_jobs_that_can_never_work_are_an_error_and_not_a_wait(slurm, keys, files, message):
    for name, text in files.items():
        (slurm / name).write_text(text)
    with (
        pytest.raises(InputError, match=message),
        open_workers(ClusterSettings(kind="slurm", **keys)) as workers,
    ):
        list(workers.map(calls.process_id, [None]))


def test_a_machine_without_slurm_is_refused(folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    with (
        pytest.raises(InputError, match="no sbatch"),
        open_workers(ClusterSettings(kind="slurm")) as workers,
    ):
        list(workers.map(abs, [1]))
