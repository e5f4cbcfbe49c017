"""`stage=run`: compute what is missing, then report."""

from collections.abc import Callable
from contextlib import closing

from pipeline.compute.cluster.workers import Workers
from pipeline.compute.driver import Driver, Failures
from pipeline.compute.progress import Progress
from pipeline.compute.spot_check import changed_functions
from pipeline.config.request import Request
from pipeline.plan.plan import Plan, make_plan
from pipeline.stages.report import report
from pipeline.store.folder import LOG, STORE, Folder
from pipeline.store.log import Log
from pipeline.store.results import Results
from pipeline.store.versions import contrast, versions
from pipeline.store.writer import Writer, recover
from tasks.input_file import InputFile


def run(request: Request, workers: Callable[[], Workers]) -> tuple[Results, str | None]:
    """Returns the results, and a message if trials failed. `workers` is called only for work."""
    folder, log = Folder(request.folder), Log(request.folder / LOG)
    with folder.locked():
        recover(request.folder / STORE)
        plan = make_plan(request)
        folder.claim([STORE, LOG])
        log.record(request.command({}))
        log.record(", ".join(f"{name} {version}" for name, version in versions().items()))
        if changed := changed_functions(plan, workers, log.warn):
            plan = make_plan(request, changed)
        writer = _prepare_store(plan, log)
        folder.save_config(plan.layout.config)
        with closing(Progress(plan.sweep.name, log)) as progress:
            driver = Driver(plan, writer, request.options.precision, progress)
            if has_work := driver.has_work:
                _compute(driver, writer, workers(), log)
        log.warn(f"{plan.sweep.name}: {progress.summary() if has_work else 'nothing to compute'}")
        results = Results.open(request.folder)
        map_over = workers().map if has_work and not driver.failures.gave_up else map
        report(results, plan.sweep, log, map_over, force=has_work)
    return results, _failure_message(request, driver.failures, log)


def _prepare_store(plan: Plan, log: Log) -> Writer:
    writer = Writer(plan.root, plan.layout, plan.inputs)
    for reason in plan.stale.reasons:
        log.warn(f"{reason}, so its results are computed again.")
    if plan.is_new:
        writer.create(plan.record)
        return writer
    if damaged := plan.record.damaged:
        first = plan.root / damaged[0]
        log.warn(f"Missing or damaged chunks are computed again: {len(set(damaged))}, from {first}")
    writer.conform(plan.record, plan.stale.cells)
    return writer


def _compute(driver: Driver, writer: Writer, workers: Workers, log: Log) -> None:
    from pipeline.report import warm_up  # A finished run needs none of it.

    if differences := contrast(writer.layout.versions):
        log.warn(f"The store was begun with {differences}, so last bits may differ.")
    writer.note_versions(versions())
    try:
        warm_up()
        driver.run(workers)
    finally:
        log.drain(workers.warnings)


def _failure_message(request: Request, failures: Failures, log: Log) -> str | None:
    if failures.first is None:
        return None
    span = failures.first.span
    alone = {
        key: value[0] if isinstance(value, tuple) else value for key, value in span.values.items()
    }
    changes = alone | {"stage": "replay", "trial": span.trials.start}
    replay = request.command(changes | {"overwrite": None, "recompute": None})
    if any(function.pickled for _, function in request.sweep.functions):
        values = {
            key: str.__str__(str(v)) if isinstance(v, str | InputFile) else v
            for key, v in changes.items()
        }
        replay = f"pipeline.run as before, but with {values}"
    rest = (
        "Workers kept dying, so the run stopped." if failures.gave_up else "The others are stored."
    )
    message = (
        f"{request.sweep.name}: {failures.cells:,} of its cells failed, the first with "
        f"{failures.first.reason.rstrip('.')}.\n"
        f"{rest} The next run tries these again. To replay the first alone, in one process:\n"
        f"  {replay}"
    )
    log.record(f"{message}\n{failures.first.traceback}")
    return message
