"""Taking a request, or a suite of them, through the stage that it names.

The stages and Dask are imported late, since bad input needs none of them.
"""

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from pipeline.config.request import Request, Suite
from pipeline.errors import TrialsFailed
from pipeline.plan.checks import check
from pipeline.store.folder import PAGE, Folder
from tasks import TASKS
from tasks.core.errors import InputError

if TYPE_CHECKING:
    from pipeline.compute.cluster.workers import Workers
    from pipeline.store.results import Results


def perform(
    asked: Request | Suite, client: Any = None, keep_workers: bool = False
) -> list["Results"]:
    """Returns the stored results of each sweep, or none after a plan or a replay.

    With `keep_workers`, local workers stay up for the next call in this process.
    """
    stage = asked.members[0].options.stage
    with _disk_errors():
        if isinstance(asked, Suite):
            Folder(asked.folder).check_free([PAGE])
        if stage == "report":
            from pipeline.stages.report import report_from_stores

            return report_from_stores(asked)
        if stage == "drop":
            from pipeline.stages.drop import drop

            if isinstance(asked, Suite):
                raise InputError("stage: drop takes one sweep. Name one of the suite's.")
            return [drop(asked)]
        for notice in [notice for request in asked.members for notice in check(request)]:
            print(notice, file=sys.stderr)
        if stage == "run":
            return _run(asked, client, keep_workers)
        from pipeline.stages.plan import describe
        from pipeline.stages.replay import replay

        for request in asked.members:
            if stage == "plan":
                describe(request)
            else:
                replay(request)
        return []


def _run(asked: Request | Suite, client: Any, keep_workers: bool) -> list["Results"]:
    """Run each sweep. They share one cluster, which starts only when there is work for it."""
    requests = asked.members
    modules = dict.fromkeys(
        type(request.sweep.task).__module__
        for request in requests
        if request.sweep.task_name in TASKS
    )
    with ExitStack() as stack:

        @cache
        def workers() -> "Workers":
            from pipeline.compute.cluster.connect import open_workers

            needed = ("pipeline.compute.batch", *modules)
            return stack.enter_context(
                open_workers(requests[0].cluster, client, needed, keep_workers)
            )

        from pipeline.stages.report import index
        from pipeline.stages.run import run

        outcomes = [run(request, workers) for request in requests]
    stored = [results for results, _ in outcomes]
    if isinstance(asked, Suite) and requests[0].options.report:
        index(asked, stored, force=requests[0].options.overwrite)
    if failures := [failure for _, failure in outcomes if failure]:
        raise TrialsFailed("\n".join(failures))
    return stored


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
                "Correct that, or name another folder with output=."
            ) from None
        raise
