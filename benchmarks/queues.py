"""Each policy at shares of each network's own capacity, on networks of `+sweep=queues`."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import table
from pipeline.config.resolve import bundled

SLOTS = 50_000
SHARES = (1.0, 0.99, 0.98, 0.97, 0.96, 0.94, 0.92, 0.9, 0.85, 0.8)


def measure(policy: str) -> list[object]:
    request = bundled("queues")
    task, point = request.sweep.task, request.sweep.point({"nodes": 70, "load": 0.9})
    point = replace(point, algorithm=(policy,), slots=SLOTS)

    def at(share: float, trial: int) -> dict[str, float]:
        trials = range(trial, trial + 1)
        (capacity,) = task.run(replace(point, slots=1000), trials)["capacity"]
        outputs = task.run(replace(point, load=share * capacity, timing=share == 0.9), trials)
        return {name: float(np.ravel(values)[0]) for name, values in outputs.items()}

    runs = [at(0.9, trial) for trial in range(6)]
    delays = [run["delay"] for run in runs if not run["unstable"]]
    stable = [
        next((share for share in SHARES if not at(share, trial)["unstable"]), 0.0)
        for trial in range(6)
    ]
    return [
        f"`{policy}`",
        len(delays),
        f"{np.mean(delays):.1f} ({min(delays):.1f} to {max(delays):.1f})",
        f"{min(stable):.2f} to {max(stable):.2f}",
        float(1e6 * np.mean([run["cpu_seconds"] for run in runs]) / SLOTS),
    ]


def main() -> None:
    table(
        "Queues on six networks of 70 nodes, with loads as shares of the capacity",
        ["Policy", "Stable at 0.9", "Their mean delay", "Stable up to", "µs a slot"],
        map(measure, ("frame", "frame_fill", "lqf", "max_weight", "csma")),
    )
