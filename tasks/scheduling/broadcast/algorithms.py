"""The broadcast schedulers, by the names that the `algorithm` key takes."""

from tasks.exhibits import Label
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.broadcast.bs import bs
from tasks.scheduling.broadcast.mass import mass
from tasks.scheduling.optimal import best_broadcast

ALGORITHMS = {
    "bs": Algorithm(bs, Label("BS", 0)),
    "mass": Algorithm(mass, Label("MASS", 3)),
    "best": Algorithm(best_broadcast, Label("Best", 6), options=("effort",)),
}
