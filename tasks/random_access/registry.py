"""Every random-access algorithm, under the name that sweeps use."""

from tasks.random_access.aloha import ALOHA
from tasks.random_access.best.rules import BEST
from tasks.random_access.fcfs import FCFS, PCFCFS
from tasks.random_access.tree import BTA, MTA

ALGORITHMS = {
    "aloha": ALOHA,
    "bta": BTA,
    "mta": MTA,
    "fcfs": FCFS,
    "pcfcfs": PCFCFS,
    "best": BEST,
}

#: Raise the version of an algorithm when its results change.
VERSIONS = dict.fromkeys(ALGORITHMS, 1)
LABELS = {name: algorithm.label for name, algorithm in ALGORITHMS.items()}
