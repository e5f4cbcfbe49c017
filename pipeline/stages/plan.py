"""`stage=plan`: what is stored, what is left and how long it will take. Nothing is written."""

from pipeline.config.request import Request
from pipeline.plan.copies import work_for
from pipeline.plan.plan import RunPlan, make_plan
from pipeline.plan.quantities import duration, size
from pipeline.plan.revision import Revision
from pipeline.store.cell_block import CellBlock
from pipeline.store.selection import Selection
from tasks.core.wording import counted


def describe(request: Request) -> None:
    """Print the plan of a run: its grid, the cells done and left, and their size and time."""
    recompute = request.options.recompute
    plan = make_plan(request, recompute)
    reasons, returning = list[str](), list[Selection]()
    if not request.options.overwrite:
        revision = Revision.of(request.folder, plan.sweep, recompute)
        reasons, returning = revision.reasons, [] if recompute else revision.returning
    work, cells = work_for(plan, plan.asked), sum(block.cells for block in plan.asked)
    back = sum(_asked_of(plan, block) for each in returning for block in each.blocks)
    cells_left = max(work.cells - back, 0)
    on_disk = sum(file.stat().st_size for file in plan.root.rglob("*") if file.is_file())
    seconds = sum(map(plan.cost, work.computed)) * cells_left / max(work.cells, 1)
    time = f"about {duration(seconds)} on one core"
    if (threads := request.cluster.expected_threads) and threads > 1:
        time += f", {duration(seconds / threads)} on {threads}"
    if plan.sweep.functions:
        time += ", and what your own functions take"
    if request.options.precision:
        time += "; less if points reach the precision early"
    print(
        f"{plan.sweep.name} in {request.folder}",
        f"grid          {' × '.join(_grid(plan))}",
        f"cells done    {cells - cells_left:,}",
        f"cells left    {cells_left:,}",
        f"size on disk  {size(on_disk)}; when done, {size(plan.layout.result_bytes)} uncompressed",
        f"time left     {time if cells_left else 'none'}",
        *(f"stale         {reason}" for reason in reasons),
        *(
            f"coming back   {counted(each.count, 'cell')} from {each.results.files}"
            for each in returning
        ),
        sep="\n  ",
    )


def _asked_of(plan: RunPlan, block: CellBlock) -> int:
    """How many of a block's cells the run asks for."""
    cells = len(block.trials[: max(len(plan.asked[0].trials) - block.trials.start, 0)])
    for axis in plan.sweep.axes:
        labels = block.values[axis.key] if axis.shared else [block.values[axis.key]]
        cells *= sum(label in axis.labels for label in labels)
    return cells


def _grid(plan: RunPlan) -> list[str]:
    sizes = [f"{len(axis.labels):,} {axis.name}" for axis in plan.sweep.axes]
    if repeat := plan.layout.repeat:
        sizes.append(counted(max(len(block.trials) for block in plan.asked), repeat))
    return sizes
