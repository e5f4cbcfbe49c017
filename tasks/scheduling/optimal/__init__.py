"""The shortest conflict-free schedules that a search can find, with proven lower bounds."""

from tasks.scheduling.optimal.best import (
    DEFAULT_EFFORT,
    MAX_TRANSMISSIONS,
    SECONDS_PER_EFFORT,
    Solution,
    best_broadcast,
    best_links,
)
from tasks.scheduling.optimal.certificate import Certificate, verify_broadcast, verify_links

__all__ = [
    "DEFAULT_EFFORT",
    "MAX_TRANSMISSIONS",
    "SECONDS_PER_EFFORT",
    "Certificate",
    "Solution",
    "best_broadcast",
    "best_links",
    "verify_broadcast",
    "verify_links",
]
