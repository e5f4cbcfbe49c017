"""Runs workers in SLURM jobs, with the scheduler on the driver's machine.

dask-jobqueue writes the job scripts, but this module counts the jobs by asking SLURM. The cluster
class of dask-jobqueue does not notice a job that ends before its workers have joined, and would
wait for ever.
"""

import getpass
import math
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from threading import Event

import dask
import psutil
from distributed import Client, LocalCluster, Scheduler, SchedulerPlugin

from pipeline.compute.cluster import dask_settings, janitor
from pipeline.compute.cluster.scheduler import LOOPBACK, start_scheduler, temporary_folder
from pipeline.compute.cluster.workers import Workers
from pipeline.config.cluster import ClusterSettings
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.wording import agreeing

_LOOK_S = 0.5
_SQUEUE_S = 10.0  # Sites ask that their controller be polled sparingly.
_SPARE_S = 5.0  # How long a job is kept beyond need, since a new one has to queue.
_FAILED_STARTS = 3
_NO_REASON = "None"  # As squeue prints it.
# These would hide our jobs from squeue and scancel, or make sbatch do more than queue one.
_IGNORED_VARIABLES = ("SQUEUE_", "SCANCEL_", "SINFO_", "SBATCH_WAIT", "SBATCH_ARRAY_INX")


def start(settings: ClusterSettings, modules: Sequence[str], stack: ExitStack) -> Workers:
    _check_installed()
    host, scratch = _listening_host(settings), temporary_folder(stack)
    environment = dask_settings.job_environment(settings.dashboard)
    # Jobs end all the time, so a call is suspected only when it is on a second dying worker.
    own = {"temporary-directory": scratch, "distributed.scheduler.allowed-failures": 1}
    stack.enter_context(dask.config.set(dask_settings.configuration(settings.dashboard, own)))
    cluster, client = start_scheduler(stack, host, settings.dashboard)
    jobs = _Jobs(settings, cluster, client, Path(scratch, "job.sh"), environment)
    stack.enter_context(janitor.running(scratch, ["scancel", *jobs.ours], _environment()))
    thread, ended = stack.enter_context(ThreadPoolExecutor(1)), Event()
    stack.callback(ended.set)
    workers = Workers(client, modules, settings.jobs * settings.cores, jobs.describe)
    thread.submit(jobs.keep_up, workers, ended).add_done_callback(
        lambda keeping: workers.abandon(keeping.exception())
    )
    return workers


class _Jobs(SchedulerPlugin):
    """Keeps the wanted number of jobs queued or running, so one that times out is replaced."""

    def __init__(
        self,
        settings: ClusterSettings,
        cluster: LocalCluster,
        client: Client,
        script: Path,
        environment: dict[str, str],
    ) -> None:
        self.name = f"sweep-{uuid.uuid4().hex[:8]}"
        self.ours = (
            f"--user={getpass.getuser()}",
            f"--name={self.name}",
            *_cluster_option(settings),
        )
        self._settings, self._client = settings, client
        self._sbatch = _write_job(settings, self.name, cluster, script, environment)
        self._live: dict[str, str | None] = {}  # Why each job is queued, or None once it runs.
        self._joined: set[str] = set()
        self._failed_starts = 0
        assert cluster.scheduler is not None
        cluster.scheduler.add_plugin(self)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._joined.add(_job_of(scheduler.workers[worker].name))
        self._failed_starts = 0

    def describe(self, seconds: float) -> str:
        live = list(self._live.values())
        reasons = [reason for reason in live if reason is not None]
        if live and not reasons:
            count, state = len(live), "starting"
        else:
            count, state = len(reasons), "queued"
        why = ", ".join(sorted(set(reasons) - {_NO_REASON}))
        jobs = f"{count or 'no'} SLURM {agreeing(count, 'job', 'jobs')} {state}"
        return f"{jobs} ({why})" if why else jobs

    def keep_up(self, workers: Workers, ended: Event) -> None:
        began = asked = needed = time.monotonic()
        while not ended.is_set():
            now = time.monotonic()
            # Early on, a job that fails at once should be reported at once.
            if now - asked > min(_SQUEUE_S, (now - began) / 4):
                self._ask_slurm()
                asked = now
            wanted = self._settings.jobs
            if self._settings.adaptive:
                wanted = min(wanted, math.ceil(workers.unanswered / self._settings.cores))
            while len(self._live) < wanted and not ended.is_set():
                self._submit()
            if len(self._live) <= wanted:
                needed = now
            elif now - needed > _SPARE_S:
                self._cancel_idle(len(self._live) - wanted)
            ended.wait(_LOOK_S)

    def _submit(self) -> None:
        try:
            said = _output(*self._sbatch)
        except OSError as error:
            raise InputError(
                f"SLURM refused the job: {error}. Check cluster.queue, cluster.account, "
                "cluster.walltime, cluster.cores, cluster.memory_gb and cluster.directives."
            ) from None
        if not (number := re.search(r"(?:^|job )(\d+)", said, re.MULTILINE)):
            raise InputError(f"sbatch queued no job: {said.strip()}. Check cluster.directives.")
        self._live[number[1]] = _NO_REASON

    def _ask_slurm(self) -> None:
        try:
            listing = _output("squeue", "--all", *self.ours, "-h", "--format=%i %T %r")
        except OSError:
            return  # A busy controller times out now and then.
        rows = (line.split(maxsplit=2) for line in _rows(listing))
        listed = {job: reason if state == "PENDING" else None for job, state, reason in rows}
        failed = self._live.keys() - listed.keys() - self._joined
        self._live = {job: listed[job] for job in self._live if job in listed}
        self._failed_starts += len(failed)
        if failed and self._failed_starts >= _FAILED_STARTS and not self._client.nthreads():
            raise InputError(
                f"SLURM job {min(failed)} ended before its workers joined, as did others. Check "
                "cluster.python, cluster.prologue and cluster.interface. To see a job's output, "
                "add 'cluster.directives=[\"--output=/SHARED/FOLDER/%j.log\"]'."
            )

    def _cancel_idle(self, count: int) -> None:
        described = self._client.scheduler_info(n_workers=-1)["workers"]
        job_at = {address: _job_of(worker["name"]) for address, worker in described.items()}
        busy = {job_at.get(address) for address, keys in self._client.processing().items() if keys}
        if idle := sorted(self._live.keys() - busy, key=self._joined.__contains__)[:count]:
            if leaving := [address for address, job in job_at.items() if job in idle]:
                self._client.retire_workers(leaving)
            with suppress(OSError):
                _output("scancel", *_cluster_option(self._settings), *idle)
            self._live = {job: reason for job, reason in self._live.items() if job not in idle}


def _write_job(
    settings: ClusterSettings,
    name: str,
    cluster: LocalCluster,
    script: Path,
    environment: dict[str, str],
) -> list[str]:
    """Write a job's script, which carries its own certificates, and return its sbatch command."""
    from dask_jobqueue.slurm import SLURMJob

    tls = cluster.security.get_tls_config_for_role("worker")
    environment = environment | {
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": tls["ca_file"],
        "DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT": tls["cert"],
        "DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY": tls["key"],
    }
    exports = [f"export {key}={shlex.quote(value)}" for key, value in environment.items()]
    # SLURM holds a job to its memory. Dask would pause a worker for ever at 80% of it.
    options = ["--memory-limit", "0", "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    with dask.config.set({"jobqueue": dask_settings.defaults_of("jobqueue")}):
        job = SLURMJob(
            cluster.scheduler_address,
            name="job-$SLURM_JOB_ID",
            job_name=name,
            queue=settings.queue,
            account=settings.account,
            walltime=settings.walltime,
            cores=settings.cores,
            processes=settings.cores,
            memory=f"{settings.cores * settings.memory_gb}GiB",
            job_mem=f"{math.ceil(settings.cores * settings.memory_gb * 1024)}M",
            python=shlex.quote(settings.python or sys.executable),
            protocol="tls",
            interface="",
            death_timeout=60,
            job_directives_skip=["--mem="] if settings.directs_memory else [],
            job_extra_directives=[
                "--output=/dev/null",
                "--chdir=/tmp",
                *settings.directives,
                f"--job-name={name}",  # Last, since jobs are found and cancelled by this name.
            ],
            job_script_prologue=[settings.prologue, *exports],
            worker_extra_args=options + ([] if settings.interface else ["--host", LOOPBACK]),
        )
    script.write_text(job.job_script(), encoding="utf-8")
    # SBATCH_* variables would beat the script's own lines, but they yield to the command line.
    words = [word for word in shlex.split(job.job_header) if word != "#SBATCH"]
    return ["sbatch", *words, str(script)]


def _job_of(worker_name: object) -> str:
    """A worker is named job-ID, or job-ID-NUMBER when its job has several."""
    return str(worker_name).split("-")[1]


def _check_installed() -> None:
    if not find_spec("dask_jobqueue"):
        raise SettingError("cluster", "slurm needs dask-jobqueue. Install it with pip.")
    if shutil.which("sbatch") is None:
        raise SettingError(
            "cluster", "there is no sbatch on the PATH. Run on a login node of a SLURM cluster."
        )


def _listening_host(settings: ClusterSettings) -> str:
    interface = settings.interface
    hosts = {
        name: address.address
        for name, addresses in psutil.net_if_addrs().items()
        for address in reversed(addresses)
        if address.family == socket.AF_INET
    }
    if interface is not None:
        if interface not in hosts:
            remedy = suggestion(interface, hosts)
            raise SettingError("cluster.interface", f"{interface!r} is unknown. {remedy}")
        return hosts[interface]
    try:
        nodes = _rows(
            _output("sinfo", *_cluster_option(settings), "--noheader", "--Node", "--format=%n")
        )
    except OSError as error:
        raise InputError(f"SLURM does not answer: {error}. Try again once sinfo works.") from None
    here = ("localhost", socket.gethostname().partition(".")[0])
    if elsewhere := [node for node in nodes if node.partition(".")[0] not in here]:
        choices = ", ".join(name for name, host in hosts.items() if host != LOOPBACK)
        raise SettingError(
            "cluster.interface",
            f"it is unset, so the run listens on loopback, out of reach of {elsewhere[0]}. "
            f"Name the interface that faces the compute nodes: {choices}.",
        )
    return LOOPBACK


def _cluster_option(settings: ClusterSettings) -> list[str]:
    """The option by which SLURM's other commands find jobs that were sent to another cluster."""
    name = settings.slurm_cluster or os.environ.get("SBATCH_CLUSTERS")
    if name and ("," in name or name == "all"):
        raise SettingError(
            "cluster.directives",
            f"jobs would go to any of the clusters {name}. Write --clusters=NAME.",
        )
    return [f"--clusters={name}"] if name else []


def _rows(listing: str) -> list[str]:
    """The rows of a listing that a SLURM command has printed.

    With --clusters, SLURM names the cluster first, even when it is told to print no header.
    """
    lines = (line.strip() for line in listing.splitlines())
    return [line for line in lines if line and not line.startswith("CLUSTER:")]


def _environment() -> dict[str, str]:
    return {
        name: value for name, value in os.environ.items() if not name.startswith(_IGNORED_VARIABLES)
    }


def _output(*command: str) -> str:
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", env=_environment(), check=False
    )
    if done.returncode:
        raise OSError(" ".join(done.stderr.split()))
    return done.stdout
