"""`timeout_s`: runs a worker's trials in a child process, which ends if a trial takes too long.

A child process is needed because a thread cannot be stopped, and because the worker may belong to
the user's own cluster. `faulthandler` times the child, since its clock runs even while compiled
code holds the GIL.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from pipeline.compute.batch import Failure, Job, Outcome, Placed, run_batch
from pipeline.store.cell_block import CellBlock

_idle: list["_Child"] = []


def batch_runner(timeout_s: float | None) -> Callable[..., Outcome]:
    """`run_batch`, or a function like it in which a trial fails after so many seconds."""
    return run_batch if timeout_s is None else partial(_run_limited, timeout_s)


def stop_children() -> None:
    while _idle:
        _idle.pop().stop()


def _run_limited(
    timeout_s: float, job: Job, blocks: Sequence[Placed], position_file: Path | None = None
) -> Outcome:
    outcome = Outcome()
    waiting = [cell for block, _ in blocks for cell in _one_by_one(block)]
    while waiting:
        try:
            child = _idle.pop()
        except IndexError:
            child = _Child()
        for answer in child.run(timeout_s, job, list(waiting)):
            outcome.results += answer.results
            outcome.failures += answer.failures
            outcome.seconds += answer.seconds
            for label, files in answer.files_read.items():
                outcome.files_read.setdefault(label, {}).update(files)
            del waiting[0]
        if not waiting:
            _idle.append(child)
        elif stack := child.stop():
            outcome.failures.append(
                Failure(waiting.pop(0), f"a timeout after {timeout_s:g} s", stack)
            )
        else:
            outcome.failures.append(
                Failure(waiting.pop(0), "a crash, an exit, or too little memory")
            )
    return outcome


def _one_by_one(block: CellBlock) -> Iterator[CellBlock]:
    """Split a block into single cells, so that a slow cell makes no other cell fail."""
    key = next((key for key, value in block.values.items() if isinstance(value, tuple)), None)
    for trial in block.pieces(1):
        if key:
            for label in block.values[key]:
                yield trial.at({key: (label,)})
        else:
            yield trial


class _Child:
    def __init__(self) -> None:
        with NamedTemporaryFile(suffix=".stack", delete=False) as file:
            self._stack_file = Path(file.name)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(self._stack_file)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )

    def run(self, timeout_s: float, job: Job, blocks: list[CellBlock]) -> Iterator[Outcome]:
        """An outcome for each block, or for those before the one at which the process ends."""
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            _send((timeout_s, job, blocks), self._process.stdin)
            for _ in blocks:
                yield pickle.load(self._process.stdout)

    def stop(self) -> str:
        """End the process. Returns the stack of the trial that timed out, or "" if none did."""
        self._process.kill()
        self._process.communicate()
        stack = self._stack_file.read_text(errors="replace")
        self._stack_file.unlink()
        return stack


class _Clock:
    """Ends the process when its seconds have run out. It stands still while Numba compiles."""

    def __init__(self, stack_file: IO[str]) -> None:
        self._stack_file = stack_file
        self._left_s: float | None = None
        self._since = 0.0

    def start(self, seconds: float) -> None:
        self._left_s, self._since = seconds, time.monotonic()
        faulthandler.dump_traceback_later(max(seconds, 1e-3), file=self._stack_file, exit=True)

    def stop(self) -> None:
        self._left_s = None
        faulthandler.cancel_dump_traceback_later()

    def follow_compiler(self, is_busy: bool) -> None:
        if self._left_s is not None and is_busy:
            self._left_s -= time.monotonic() - self._since
            faulthandler.cancel_dump_traceback_later()
        elif self._left_s is not None:
            self.start(self._left_s)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(stack_file: IO[str], orders: IO[bytes], answers: IO[bytes]) -> None:
    from tasks.core.compiling import compiler  # The driver and the worker may not need Numba.

    clock = _Clock(stack_file)
    compiler.observers.append(clock.follow_compiler)
    while True:
        timeout_s, job, blocks = pickle.load(orders)
        # Imports are no part of a trial. If one fails, the trial will say so.
        with suppress(Exception, SystemExit):
            for function in job.functions(blocks):
                function.imported()
        for block in blocks:
            clock.start(timeout_s)
            outcome = run_batch(job, [(block, None)])
            clock.stop()
            _send(outcome, answers)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver to act on.
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a user prints must not enter the pipe.
    with Path(sys.argv[1]).open("w") as stack, suppress(EOFError, BrokenPipeError):
        _serve(stack, sys.stdin.buffer, pipe)
