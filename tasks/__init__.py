"""The science: scheduling, sum rates, random access and token buckets.

Each experiment is a `Task`, which `tasks.core.task` defines.
"""

import sys

from tasks.aliases import MovedModules

sys.meta_path.append(MovedModules())

#: The task that runs a plain function of the user's.
SIMULATOR = "simulator"
# A sweep's `task` key -> "module:class". Imported on demand, since each brings in Numba.
TASKS = {
    "link_scheduling": "tasks.scheduling.experiment.link:LinkScheduling",
    "broadcast_scheduling": "tasks.scheduling.experiment.broadcast:BroadcastScheduling",
    "queues": "tasks.scheduling.queues.task:Queues",
    "convergecast": "tasks.tsch.convergecast:Convergecast",
    "site": "tasks.site.task:SiteScheduling",
    "d2d": "tasks.sum_rate.task:D2d",
    "interference_channel": "tasks.sum_rate.task:InterferenceChannel",
    "random_access": "tasks.random_access.task:RandomAccess",
    "drift": "tasks.random_access.drift_task:DriftAnalysis",
    "delay": "tasks.random_access.delay.task:DelayAnalysis",
    "csma": "tasks.random_access.csma.task:Csma",
    SIMULATOR: "tasks.core.simulator:Simulator",
    "token_bucket": "tasks.token_bucket.task:TokenBucket",
}
