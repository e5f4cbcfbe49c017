"""The `cluster.*` keys: where the work runs. No result depends on them."""

import re
import shlex
from dataclasses import dataclass, field, fields
from pathlib import Path

import psutil

from tasks.core.errors import SettingError
from tasks.core.settings import Settings, setting

_KEYS_OF_KIND = {
    "local": ("workers", "dashboard"),
    "remote": ("address", "timeout_s", "tls", "dashboard"),
    "slurm": (
        "jobs",
        "adaptive",
        "cores",
        "memory_gb",
        "queue",
        "account",
        "walltime",
        "interface",
        "directives",
        "prologue",
        "python",
        "dashboard",
    ),
}
_WORKER_BYTES = 100e6
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>\d{1,5})")
_CLUSTERS = re.compile(r"(?<!\S)(?:--clusters?[= ]|-M ?)(\S+)")
_WALLTIME = re.compile(r"(\d+-)?\d+:[0-5]\d:[0-5]\d")


@dataclass(frozen=True, kw_only=True)
class TlsFiles(Settings):
    """The PEM files with which the driver and a scheduler prove themselves to each other."""

    ca_file: str | None = setting(None, "certificate of the authority that signed the scheduler's")
    cert: str | None = setting(None, "the driver's certificate")
    key: str | None = setting(None, "the driver's private key, unless the certificate holds it")

    def __post_init__(self) -> None:
        super().__post_init__()
        given = {name: path for name, path in vars(self).items() if path is not None}
        for name, path in given.items():
            if not Path(path).expanduser().is_file():
                raise SettingError(name, f"{path} is not a file. Give the path of a PEM file.")
        for name in ("ca_file", "cert"):
            if given and name not in given:
                raise SettingError(name, "it is missing. TLS needs both ca_file and cert.")


@dataclass(frozen=True, kw_only=True)
class ClusterSettings(Settings):
    """Where the work runs. A key for another kind of cluster is refused, and never ignored."""

    kind: str = setting("local", "kind of cluster, set by cluster=NAME", choices=_KEYS_OF_KIND)
    dashboard: bool = setting(False, "show Dask's dashboard")

    workers: int | None = setting(None, "local processes; one a usable core if unset", low=1)

    address: str | None = setting(None, "running scheduler, as tcp://HOST:PORT or tls://HOST:PORT")
    timeout_s: float = setting(5.0, "time allowed for reaching the scheduler", "s", above=0)
    tls: TlsFiles = field(default_factory=TlsFiles)

    jobs: int = setting(1, "SLURM jobs; with adaptive, the most at one time", low=1)
    adaptive: bool = setting(False, "submit and cancel jobs as the work left grows and shrinks")
    cores: int = setting(1, "cores of each job, with one worker on each", low=1)
    memory_gb: float = setting(2.0, "memory for each core of a job", "GB", above=0)
    queue: str | None = setting(None, "SLURM partition")
    account: str | None = setting(None, "SLURM account to charge")
    walltime: str = setting("01:00:00", "time limit of each job, as [D-]HH:MM:SS")
    interface: str | None = setting(
        None, "network interface on which jobs reach the driver; loopback if unset"
    )
    directives: tuple[str, ...] = setting((), "further sbatch options")
    prologue: str | None = setting(None, "shell line that each job runs first")
    python: str | None = setting(None, "Python of the compute nodes; the driver's if unset")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_keys_of_other_kinds()
        self._check_memory()
        if self.kind == "remote":
            self._check_address()
        self._check_directives()
        if not _WALLTIME.fullmatch(self.walltime):
            raise SettingError(
                "walltime", f"{self.walltime!r} is not [D-]HH:MM:SS. Write, say, 02:30:00."
            )

    @property
    def expected_threads(self) -> int | None:
        """The cluster's threads at full size, or None if only its scheduler knows."""
        if self.kind == "local":
            from dask.system import CPU_COUNT  # It respects affinity and cgroup limits.

            return self.workers or CPU_COUNT
        return self.jobs * self.cores if self.kind == "slurm" else None

    @property
    def directs_memory(self) -> bool:
        """Whether a directive asks for memory in a way that SLURM refuses beside `--mem`."""
        return any("--mem-per-" in directive for directive in self.directives)

    @property
    def slurm_cluster(self) -> str | None:
        """The cluster that a directive sends jobs to, with `--clusters` or `-M`."""
        words = " ".join(word for directive in self.directives for word in shlex.split(directive))
        names = _CLUSTERS.findall(words)
        return names[-1] if names else None

    def _check_directives(self) -> None:
        for directive in self.directives:
            try:
                is_option = shlex.split(directive)[0].startswith("-") and "\n" not in directive
            except (ValueError, IndexError):
                is_option = False
            if not is_option:
                raise SettingError(
                    "directives", f"{directive!r} is not an option of sbatch. Write --NAME=VALUE."
                )
        if self.directs_memory and self.memory_gb != ClusterSettings.memory_gb:
            raise SettingError("memory_gb", "a directive sets the memory too. Give only one.")

    def _check_memory(self) -> None:
        most = int(psutil.virtual_memory().total / _WORKER_BYTES)
        if self.workers is not None and self.workers > most:
            raise SettingError(
                "workers",
                f"{self.workers} would not fit in this machine's memory. Give at most {most}, "
                "or leave the key out for one on each core.",
            )

    def _refuse_keys_of_other_kinds(self) -> None:
        for declared in fields(self):
            name = declared.name
            default = TlsFiles() if name == "tls" else declared.default
            if getattr(self, name) != default and name not in ("kind", *_KEYS_OF_KIND[self.kind]):
                owner = next(kind for kind, keys in _KEYS_OF_KIND.items() if name in keys)
                raise SettingError(
                    name,
                    f"it has no effect with cluster={self.kind}. "
                    f"Choose cluster={owner}, or leave the key out.",
                )

    def _check_address(self) -> None:
        if self.address is None:
            raise SettingError("address", "it is missing. Add cluster.address=tcp://HOST:8786.")
        match = _ADDRESS.fullmatch(self.address)
        if match is None or not 0 < int(match["port"]) < 2**16:
            raise SettingError(
                "address", f"{self.address!r} is not an address. Write, say, tcp://HOST:8786."
            )
        if self.address.startswith("tls://") and self.tls.cert is None:
            raise SettingError(
                "address",
                "tls:// needs certificates. Add cluster.tls.ca_file and cluster.tls.cert.",
            )
        if self.address.startswith("tcp://") and self.tls.cert is not None:
            raise SettingError("address", "tcp:// would not use cluster.tls. Write tls://.")
