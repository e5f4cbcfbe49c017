"""Workers in SLURM jobs, around a scheduler beside the driver.

dask-jobqueue writes and submits the jobs. They are counted here, by asking SLURM: its cluster class
does not notice a job that ends before its workers have joined, and would wait for ever.
"""

import asyncio
import getpass
import math
import os
import shlex
import shutil
import socket
import sys
import time
import uuid
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import psutil
from distributed import Scheduler, Security
from distributed.diagnostics.plugin import SchedulerPlugin

from pipeline.cluster.dispatch import Dispatcher
from pipeline.cluster.scheduler import LOOPBACK, configure, connect, start_scheduler
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError, SettingError, suggestion

_LOOK_S = 0.5
_SQUEUE_S = 10.0  # Sites ask that their controller be polled sparingly.
_SPARE_S = 5.0  # How long a job is kept beyond need, since a new one has to queue.
_FAILED_STARTS = 3
_NO_REASON = "None"  # As squeue prints it.


async def serve(settings: ClusterSettings, dispatcher: Dispatcher) -> None:
    _check_installed()
    host = await _listening_host(settings.interface)
    configure(settings.dashboard)
    os.umask(0o077)  # A job's script holds the run's key, and passes through a temporary file.
    security = Security.temporary()
    scheduler = await start_scheduler(
        dispatcher, settings.dashboard, host=host, protocol="tls", security=security
    )
    client = await connect(scheduler.address, security)
    jobs = _Jobs(settings, scheduler)
    dispatcher.most_threads = settings.jobs * settings.cores
    dispatcher.watch(jobs.keep_up(dispatcher))
    try:
        await dispatcher.serve(client, jobs.describe)
    finally:
        await jobs.cancel_all()


class _Jobs(SchedulerPlugin):
    """Keeps the wanted number of jobs queued or running, so one that times out is replaced."""

    def __init__(self, settings: ClusterSettings, scheduler: Scheduler) -> None:
        self._settings, self._scheduler = settings, scheduler
        self.name = f"sweep-{uuid.uuid4().hex[:8]}"
        self._ours = (f"--user={getpass.getuser()}", f"--name={self.name}")
        self._live: dict[str, str | None] = {}  # Why each job is queued, or None once it runs.
        self._joined: set[str] = set()
        self._failed_starts = 0
        self._submitting: asyncio.Task[None] | None = None
        scheduler.add_plugin(self)

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._joined.add(_job_of(scheduler.workers[worker].name))
        self._failed_starts = 0

    def describe(self) -> str:
        reasons = [reason for reason in self._live.values() if reason is not None]
        starting = 0 if reasons else len(self._live)
        count, state = (starting, "starting") if starting else (len(reasons), "queued")
        why = ", ".join(sorted(set(reasons) - {_NO_REASON}))
        return f"{count or 'no'} SLURM job{'s' * (count != 1)} {state}{why and f' ({why})'}"

    async def keep_up(self, dispatcher: Dispatcher) -> None:
        began = asked = needed = time.monotonic()
        while True:
            now = time.monotonic()
            # Early on, a job that fails at once should be reported at once.
            if now - asked > min(_SQUEUE_S, (now - began) / 4):
                await self._ask_slurm()
                asked = now
            wanted = self._settings.jobs
            if self._settings.adaptive:
                wanted = min(wanted, math.ceil(dispatcher.unanswered / self._settings.cores))
            while len(self._live) < wanted:
                # Shielded, so that `cancel_all` can wait for the job to exist.
                self._submitting = asyncio.create_task(self._submit())
                await asyncio.shield(self._submitting)
            if len(self._live) == wanted:
                needed = now
            elif now - needed > _SPARE_S:
                await self._cancel_idle(len(self._live) - wanted)
            await asyncio.sleep(_LOOK_S)

    async def cancel_all(self) -> None:
        if self._submitting is not None:
            await asyncio.wait([self._submitting])
            with suppress(OSError):
                await _output("scancel", *self._ours)

    async def _submit(self) -> None:
        job = _job(self._settings, self.name, self._scheduler.address, self._scheduler.security)
        try:
            await job.start()
        except RuntimeError as error:
            complaint = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(
                f"SLURM refused the job: {complaint}. Check cluster.queue, cluster.account, "
                "cluster.walltime, cluster.cores, cluster.memory_gb and cluster.directives."
            ) from None
        self._live[job.job_id] = _NO_REASON

    async def _ask_slurm(self) -> None:
        try:
            listing = await _output("squeue", "--all", *self._ours, "-h", "--format=%i %T %r")
        except OSError:
            return  # A busy controller times out now and then.
        rows = (line.split(maxsplit=2) for line in listing.splitlines())
        listed = {job: reason if state == "PENDING" else None for job, state, reason in rows}
        failed = self._live.keys() - listed.keys() - self._joined
        self._live = {job: listed[job] for job in self._live if job in listed}
        self._failed_starts += len(failed)
        if failed and self._failed_starts >= _FAILED_STARTS and not self._scheduler.workers:
            raise InputError(
                f"SLURM job {min(failed)} ended before its workers joined, as did others. Check "
                "cluster.python, cluster.prologue and cluster.interface. To see a job's output, "
                "add 'cluster.directives=[\"--output=/SHARED/FOLDER/%j.log\"]'."
            )

    async def _cancel_idle(self, count: int) -> None:
        workers = self._scheduler.workers.values()
        busy = {_job_of(worker.name) for worker in workers if worker.processing or worker.has_what}
        idle = sorted(self._live.keys() - busy, key=self._joined.__contains__)[:count]
        if idle:
            names = [worker.name for worker in workers if _job_of(worker.name) in idle]
            await self._scheduler.retire_workers(names=names, close_workers=True)
            with suppress(OSError):
                await _output("scancel", *idle)
            self._live = {job: reason for job, reason in self._live.items() if job not in idle}


def _job(settings: ClusterSettings, name: str, address: str, security: Security) -> Any:
    """A job that needs no file of the driver's: not its folder, and no certificate."""
    from dask_jobqueue.slurm import SLURMJob

    tls = security.get_tls_config_for_role("worker")
    environment = {
        "PYTHONSAFEPATH": "1",
        "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": tls["ca_file"],
        "DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT": tls["cert"],
        "DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY": tls["key"],
    }
    exports = [f"export {key}={shlex.quote(value)}" for key, value in environment.items()]
    listening = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    return SLURMJob(
        address,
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
        job_directives_skip=[],
        job_extra_directives=[
            *("--output=/dev/null", "--chdir=/tmp"),
            *settings.directives,
            f"--job-name={name}",  # Last, since jobs are found and cancelled by this name.
        ],
        job_script_prologue=[settings.prologue, *exports],
        worker_extra_args=listening + ([] if settings.interface else ["--host", LOOPBACK]),
    )


def _job_of(worker_name: object) -> str:
    """A worker is named job-ID, or job-ID-NUMBER when its job has several."""
    return str(worker_name).split("-")[1]


def _check_installed() -> None:
    if not (find_spec("dask_jobqueue") and find_spec("cryptography")):
        raise SettingError(
            "cluster", "slurm needs two more packages. Run pip install dask-jobqueue cryptography."
        )
    if shutil.which("sbatch") is None:
        raise SettingError(
            "cluster", "there is no sbatch on the PATH. Run on a login node of a SLURM cluster."
        )


async def _listening_host(interface: str | None) -> str:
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
        nodes = (await _output("sinfo", "--noheader", "--Node", "--format=%n")).split()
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


async def _output(*command: str) -> str:
    process = await asyncio.create_subprocess_exec(
        *command, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.PIPE
    )
    output, complaint = await process.communicate()
    if process.returncode:
        raise OSError(complaint.decode(errors="replace").strip())
    return output.decode()
