"""Taking a request, or a suite of them, through the stage that it names."""

import errno
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from pipeline.cluster import Workers, open_workers
from pipeline.config import Request, Suite
from pipeline.errors import TrialsFailed
from pipeline.folder import LOG, PAGE, Folder
from pipeline.log import Log
from pipeline.plan import check
from pipeline.results import Results
from pipeline.stages.plan import describe
from pipeline.stages.replay import replay
from pipeline.stages.report import index, report
from pipeline.stages.run import run
from tasks.errors import InputError


def perform(asked: Request | Suite, client: Any = None) -> list[Results]:
    """Returns the stored results of each sweep, or none after a plan or a replay."""
    requests = asked.members
    stage = requests[0].options.stage
    with _disk_errors():
        if stage != "report":
            for notice in [notice for request in requests for notice in check(request)]:
                print(notice, file=sys.stderr)
        if stage in ("plan", "replay"):
            for request in requests:
                (describe if stage == "plan" else replay)(request)
            return []
        if isinstance(asked, Suite):
            Folder(asked.folder).check_free([PAGE])
        results, failures = _report(requests) if stage == "report" else _run(requests, client)
        if isinstance(asked, Suite):
            index(asked, results, force=stage == "report")
    if failures:
        raise TrialsFailed("\n".join(failures))
    return results


def _run(requests: Sequence[Request], client: Any) -> tuple[list[Results], list[str]]:
    """All share one cluster, which starts when the first of them has work for it."""
    modules = dict.fromkeys(type(request.sweep.task).__module__ for request in requests)
    with ExitStack() as stack:

        @cache
        def workers() -> Workers:
            preload = ("pipeline.compute.batch", *modules)
            return stack.enter_context(open_workers(requests[0].cluster, client, preload))

        outcomes = [run(request, workers) for request in requests]
    return [results for results, _ in outcomes], [failure for _, failure in outcomes if failure]


def _report(requests: Sequence[Request]) -> tuple[list[Results], list[str]]:
    stored = [Results.open(request.folder) for request in requests]
    for request, results in zip(requests, stored, strict=True):
        folder = Folder(request.folder)
        log = Log(folder.path / LOG if folder.wrote(LOG) else None)
        report(results, request.sweep, log)
    return stored, []


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(
                f"output: the disk is full ({error.strerror}). What was recorded as done is "
                "safe. Free some space, then run again to go on."
            ) from None
        if error.filename is not None:
            raise InputError(
                f"output: {error.filename}: {error.strerror}. "
                "Mend that, or name another folder with output=."
            ) from None
        raise
