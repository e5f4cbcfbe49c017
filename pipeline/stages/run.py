"""`stage=run`: compute what is missing, then report."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from pipeline.compute.cluster.workers import Workers
from pipeline.compute.driver import Driver, Failures
from pipeline.compute.filing import Filing
from pipeline.compute.progress import Progress
from pipeline.compute.spot_check import spot_check
from pipeline.config.request import Request
from pipeline.config.schema import Follower, Named, text_of
from pipeline.plan.checks import fit
from pipeline.plan.plan import RunPlan, make_plan
from pipeline.plan.revision import Revision
from pipeline.plan.staleness import doubts
from pipeline.stages.report import conclude
from pipeline.store.folder import LOG, STORE, Folder
from pipeline.store.log import Log
from pipeline.store.results import Results
from pipeline.store.set_aside import discard_aside, recover_aside
from pipeline.store.versions import contrast, versions
from pipeline.store.writer import Writer, recover
from tasks.core.input_file import InputFile
from tasks.core.user_function import UserFunction


def run(request: Request, workers: Callable[[], Workers]) -> tuple[Results, str | None]:
    """Compute the missing cells and report. Returns the results, and a message if trials failed.

    `workers` starts the cluster, and is called only if there is something to compute.
    """
    folder, log = Folder(request.folder), Log(request.folder / LOG)
    with folder.locked():
        recover(request.folder / STORE)
        recover_aside(request.folder)
        sweep = fit(request).sweep  # The store's axes are kept, even if none of its cells is.
        folder.claim([STORE, LOG])
        log.record(request.command({}))
        log.record(", ".join(f"{name} {version}" for name, version in versions().items()))
        plan, writer = _prepared(replace(request, sweep=sweep), workers, log)
        folder.save_config(plan.layout.config)
        options = request.options
        with closing(Progress(plan.sweep.name, log)) as progress:
            driver = Driver(plan, writer, options.precision, progress, options.timeout_s)
            has_work = driver.has_work
            if has_work:
                meanwhile = _warm_up_report if options.report else None
                _compute(driver, writer, workers(), log, meanwhile)
        log.warn(f"{plan.sweep.name}: {progress.summary() if has_work else 'nothing to compute'}")
        results = Results.open(request.folder)
        map_over = workers().map if has_work and not driver.failures.gave_up else map
        conclude(request, results, plan.sweep, log, map_over, force=has_work)
    return results, _failure_message(request, driver.failures, log)


def _prepared(request: Request, workers: Callable[[], Workers], log: Log) -> tuple[RunPlan, Writer]:
    """Make the plan and open its store, after taking out the results of edited functions."""
    if request.options.overwrite:
        discard_aside(request.folder)
    else:
        for doubt in doubts(request.folder, request.sweep):
            log.warn(doubt)
        Revision.of(request.folder, request.sweep, request.options.recompute).apply(log.warn)
    plan = make_plan(request)
    checked = spot_check(plan, workers, request.options.timeout_s, log.warn)
    if checked.changed:
        Revision.of(request.folder, request.sweep, changed=checked.changed).apply(log.warn)
        plan = make_plan(request)
    writer = Writer(plan.root, plan.layout, plan.inputs)
    if plan.is_new:
        writer.create(plan.record)
        return plan, writer
    if damaged := plan.record.damaged:
        first = plan.root / damaged[0]
        log.warn(f"Missing or damaged chunks are computed again: {len(set(damaged))}, from {first}")
    writer.conform(plan.record)
    Filing(plan.sweep, writer, log.warn).note_files(checked.files_read)
    return plan, writer


def _compute(
    driver: Driver, writer: Writer, workers: Workers, log: Log, meanwhile: Callable[[], None] | None
) -> None:
    if differences := contrast(writer.layout.versions):
        log.warn(f"The store was begun with {differences}, so the last digits may differ.")
    writer.note_versions(versions())
    try:
        driver.run(workers, meanwhile)
    finally:
        log.drain(workers.warnings)


def _warm_up_report() -> None:
    from pipeline.report import warm_up

    warm_up()


def _failure_message(request: Request, failures: Failures, log: Log) -> str | None:
    if failures.first is None:
        return None
    block = failures.first.block
    alone = {
        key: value[0] if isinstance(value, tuple) else value for key, value in block.values.items()
    }
    for key, value in request.sweep.fixed.items():
        if isinstance(value, Follower):
            alone[key] = value.values[text_of(alone[value.key])]
    changes = alone | {"stage": "replay", "trial": block.trials.start}
    typed = {key: _as_typed(value) for key, value in changes.items()}
    replay = request.command(typed | {"overwrite": None, "recompute": None})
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


def _as_typed(label: Any) -> Any:
    """A label in the form that a user would type.

    A variant keeps its name, since the name chooses a function's random numbers.
    """
    if isinstance(label, UserFunction) and label.identity.name != label:
        return {str(label): label.identity.name}
    return [label.value] if isinstance(label, Named) else label
