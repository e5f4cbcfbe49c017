"""The broadcast schedulers, by the names that the `algorithm` key takes."""

from tasks.exhibits import Label
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.broadcast.bs import bs
from tasks.scheduling.broadcast.mass import mass

ALGORITHMS = {
    "bs": Algorithm(bs, Label("BS", 0)),
    "mass": Algorithm(mass, Label("MASS", 3)),
}
