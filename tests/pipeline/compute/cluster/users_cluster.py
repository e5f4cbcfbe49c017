"""A `dask scheduler` and `dask worker`s, started as a user starts them."""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from pipeline.store.digest import CODE_ROOT, PACKAGES
from tests.pipeline.compute.cluster.processes import until


class UsersCluster:
    """Its processes work in a folder of their own, so they see none of the driver's files.

    `options` go to each of them, and `prefix` goes before the scheduler's command.
    """

    def __init__(
        self,
        folder: Path,
        options: Sequence[str] = (),
        host: str = "127.0.0.1",
        prefix: Sequence[str] = (),
    ) -> None:
        folder.mkdir(exist_ok=True)
        self._folder, self._options = folder, options
        self._processes: list[subprocess.Popen[bytes]] = []
        # The scheduler is denied our code, which it must never need.
        code = without_code(folder)
        self.scheduler = self._start(
            "scheduler", ["--port=0", "--scheduler-file=scheduler.json"], host, prefix, code
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    @property
    def address(self) -> str:
        def written() -> str | None:
            assert self.scheduler.poll() is None, (self._folder / "log").read_text()
            with suppress(FileNotFoundError, ValueError):
                return json.loads((self._folder / "scheduler.json").read_text())["address"]

        return until(written)

    def add_worker(
        self,
        name: str,
        code: Path = CODE_ROOT,
        host: str = "127.0.0.1",
        prefix: Sequence[str] = (),
        options: Sequence[str] = (),
    ) -> subprocess.Popen[bytes]:
        words = [self.address, f"--name={name}", "--nthreads=1", "--no-nanny", *options]
        return self._start("worker", words, host, prefix, code)

    def _start(
        self, role: str, words: list[str], host: str, prefix: Sequence[str], code: Path
    ) -> subprocess.Popen[bytes]:
        words += [f"--host={host}", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        environment = {
            "PYTHONPATH": str(code),
            "DASK_TEMPORARY_DIRECTORY": str(self._folder),
            "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        }
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(
                [*prefix, sys.executable, "-m", "dask", role, *words, *self._options],
                cwd=self._folder,
                env=os.environ | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._processes.append(process)
        return process


def without_code(folder: Path) -> Path:
    """An import path on which our packages fail as they do where they are not installed."""
    path = folder / "without"
    path.mkdir(exist_ok=True)
    for package in PACKAGES:
        (path / f"{package}.py").write_text(
            f"raise ModuleNotFoundError(\"No module named '{package}'\")"
        )
    return path


def copy_of_code(folder: Path) -> Path:
    for package in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(CODE_ROOT / package, folder / "copy" / package, ignore=ignore)
    return folder / "copy"
