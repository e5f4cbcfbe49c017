"""The broadcast schedulers, by the names that the `algorithm` key takes."""

from tasks.scheduling.algorithm import Algorithm

ALGORITHMS: dict[str, Algorithm] = {}
