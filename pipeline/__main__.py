"""The command line. Its imports are late, so that `--help` and bad input answer at once."""

import argparse
import gc
import os
import shlex
import signal
import sys
from io import TextIOWrapper
from pathlib import Path
from types import FrameType
from typing import NoReturn

from pipeline.config.program import program
from pipeline.errors import TrialsFailed
from tasks.core.errors import InputError

_EXAMPLES = """\
examples:
  python -m pipeline                                   list the sweeps
  python -m pipeline +sweep=expt2                      run one, or go on with it
  python -m pipeline +sweep=expt2 trials=200 'nodes=[70,110]' 'algorithm=[cfls,gp]' seed=7
  python -m pipeline +sweep=expt2 'radio.threshold_db=[10,15,20]'      a list is an axis
  python -m pipeline +sweep=expt2 stage=plan           what is stored, and what is left
  python -m pipeline +sweep=expt2 stage=report         draw from the store alone
  python -m pipeline +sweep=expt2 precision=0.005 trials=20000
  python -m pipeline +sweep=expt2 'algorithm=[cfls,my_module:my_scheduler]'
  python -m pipeline +sweep=expt2 'algorithm=[gp,mine:schedule]' 'params.alpha=[0.5,1]'
  python -m pipeline +sweep=expt2 recompute=mine:schedule      stage=drop removes a label
  python -m pipeline task=mine:simulate 'params.load=[0.1,0.2]'        any simulator
  python -m pipeline +sweep=expt2 cluster.workers=8    workers on this machine
  python -m pipeline +sweep=expt2 cluster=remote cluster.address=tcp://HOST:8786
  python -m pipeline +sweep=expt2 cluster=slurm cluster.interface=ib0 cluster.jobs=20
  python -m pipeline +sweep=expt2 output=FOLDER        overwrite=true discards its results
  python -m pipeline +sweep=expt2 --cfg job            show every key of a sweep
  python -m pipeline +sweep=site site.nodes=nodes.csv  schedule your own network
  python -m pipeline +sweep=thesis                     every experiment of the thesis

exit status: 0 done, 1 trials failed, 2 bad input, 130 or 143 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written key=value; --help has examples.")


class _Interrupted(KeyboardInterrupt):
    """Raised when a signal stops the run. Its argument is the number of the signal."""


def main(arguments: list[str]) -> int:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # An ASCII terminal has no ± or é.
    try:
        return _execute(_parser().parse_intermixed_args(arguments))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except _Interrupted as interruption:
        kept = [
            word
            for word in arguments
            if not word.lstrip("+").startswith(("overwrite=", "recompute="))
        ]
        print(
            "\nInterrupted. What was done is stored. To go on, run again:\n"
            f"  {program()} {shlex.join(kept)}",
            file=sys.stderr,
        )
        return 128 + int(interruption.args[0])


def _parser() -> _Parser:
    parser = _Parser(
        prog=program(),
        description="Sweeps of STDMA scheduling, random access and token-bucket regulators.",
        epilog=_EXAMPLES.replace("python -m pipeline", program()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("words", nargs="*", metavar="key=value", help="+sweep=NAME, and Hydra overrides")
    add("--config-dir", "-cd", type=Path, metavar="DIR", help="folder with your own sweep files")
    add("--multirun", "-m", action="store_true", help="one run for each value of key=a,b")
    add("--cfg", "-c", choices=["job"], help="show the settings, and run nothing")
    add("--version", action="store_true", help="show the version, and run nothing")
    return parser


def _execute(options: argparse.Namespace) -> int:
    if options.version:
        from pipeline.store.versions import versions

        print(f"wireless-sweeps {versions()['wireless-sweeps']}")
        return 0
    if not _may_need_local_workers(options):
        return _perform(options)
    from pipeline.compute.cluster import fork_server

    with fork_server.running():
        return _perform(options)


def _may_need_local_workers(options: argparse.Namespace) -> bool:
    """Guess from the command alone whether it will start workers on this machine.

    Reading the settings would take too long. A wrong guess changes only the speed.
    """
    keys = {word.partition("=")[0] for word in options.words}
    return bool(keys) and not options.cfg and keys.isdisjoint({"stage", "cluster"})


def _perform(options: argparse.Namespace) -> int:
    from pipeline.config import listing
    from pipeline.config.multirun import resolve_multirun
    from pipeline.config.suite import resolve

    if not options.words:
        print(listing.sweeps(options.config_dir))
        return 0
    if options.multirun:
        runs = resolve_multirun(options.words, options.config_dir)
    else:
        runs = [resolve(options.words, options.config_dir)]
    if options.cfg:
        print("---\n".join(listing.settings(one) for run in runs for one in run.members), end="")
        return 0

    from pipeline.stages.perform import perform

    status = 0
    for run in runs:
        try:
            perform(run)
        except TrialsFailed as error:
            print(f"error: {error}", file=sys.stderr)
            status = 1
    return status


def _interrupt(number: int, frame: FrameType | None) -> None:
    # A second signal must not cut short the stopping of workers.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise _Interrupted(number)


def command() -> NoReturn:
    """The console script."""
    # The driver does no linear algebra, and idle BLAS threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage would take a fifth of a short run.
    gc.set_threshold(100_000)
    exit_status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(exit_status)


if __name__ == "__main__":
    command()
