"""`stage=plan`: what is stored, what is left and how long it will take. Nothing is written."""

from pipeline.config.request import Request
from pipeline.plan.copies import work_for
from pipeline.plan.plan import Plan, make_plan
from pipeline.plan.quantities import duration, size


def describe(request: Request) -> None:
    plan = make_plan(request)
    work, cells = work_for(plan, plan.asked), sum(span.cells for span in plan.asked)
    left, cells_left = work.computed, work.cells
    on_disk = sum(file.stat().st_size for file in plan.root.rglob("*") if file.is_file())
    seconds = sum(map(plan.cost, left))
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
        f"time left     {time if left else 'none'}",
        *(f"stale         {reason}" for reason in plan.stale.reasons),
        sep="\n  ",
    )


def _grid(plan: Plan) -> list[str]:
    sizes = [f"{len(axis.labels):,} {axis.name}" for axis in plan.sweep.axes]
    if repeat := plan.layout.repeat:
        sizes.append(f"{max(len(span.trials) for span in plan.asked):,} {repeat}s")
    return sizes
