"""The link schedulers, by the names that the `algorithm` key takes."""

from tasks.exhibits import Label
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.link.gp import gp

ALGORITHMS = {
    "gp": Algorithm(gp, Label("GP", 2)),
}
