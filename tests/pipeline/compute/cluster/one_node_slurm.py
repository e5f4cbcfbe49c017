"""A real SLURM of one node, on loopback, with all of its files in one folder.

On Debian it needs root and `apt-get install munge slurmctld slurmd slurm-client`.
"""

import os
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from pathlib import Path

import psutil

from tests.pipeline.compute.cluster.processes import listening_hosts, until

_CONFIGURATION = """\
ClusterName=test
SlurmctldHost={node}({host})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=2
NodeName={node} NodeAddr={host} CPUs=4 RealMemory=16000
PartitionName=short Nodes={node} Default=YES MaxTime=120
"""


def obstacle() -> str | None:
    """Why it cannot be started on this machine, if it cannot."""
    if os.geteuid() != 0 or not all(map(shutil.which, ["munged", "slurmctld", "slurmd", "sbatch"])):
        return "needs root, munge, slurmctld, slurmd and slurm-client"
    if not ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        return "SLURM listens at the host's name, which is not a loopback address here"
    return None


def ask(*command: str) -> list[str]:
    return subprocess.check_output([*command, "--noheader"], text=True).split()


@contextmanager
def running(folder: Path) -> Iterator[None]:
    """SLURM_CONF must name `folder / "slurm.conf"`."""
    node = socket.gethostname()
    with socket.socket() as first, socket.socket() as second:
        for each in (first, second):
            each.bind(("127.0.0.1", 0))
        ports = [each.getsockname()[1] for each in (first, second)]
    (folder / "slurm.conf").write_text(
        _CONFIGURATION.format(
            node=node.partition(".")[0], host=socket.gethostbyname(node), ports=ports, folder=folder
        )
    )
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    with ExitStack() as stack:

        def start(*command: str) -> psutil.Popen:
            log = stack.enter_context((folder / f"{command[0]}.log").open("wb"))
            daemon = stack.enter_context(psutil.Popen(command, stdout=log, stderr=log, cwd=folder))
            stack.callback(daemon.terminate)
            return daemon

        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        until((folder / "munge.socket").exists)
        daemons = [start("slurmctld", "-D"), start("slurmd", "-D")]
        until(lambda: ask("sinfo", "--format=%T") == ["idle"])
        assert all(ip_address(host).is_loopback for host in listening_hosts(daemons))
        try:
            yield
        finally:
            subprocess.run(["scancel", "--user=root"], check=False)
            until(lambda: not ask("squeue"))
