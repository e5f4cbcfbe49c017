"""The link schedulers, by the names that the `algorithm` key takes."""

from tasks.exhibits import Label
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.link.als import als, als_reuse
from tasks.scheduling.link.cfls import cfls
from tasks.scheduling.link.gp import gp
from tasks.scheduling.link.sgls import sgls
from tasks.scheduling.link.tgsa import tgsa
from tasks.scheduling.optimal import best_links

ALGORITHMS = {
    "als": Algorithm(als, Label("ALS", 0)),
    "als_reuse": Algorithm(als_reuse, Label("ALSReuseColors", 5)),
    "tgsa": Algorithm(tgsa, Label("TGSA (reconstruction)", 1), options=("links_per_slot",)),
    "gp": Algorithm(gp, Label("GP", 2)),
    "cfls": Algorithm(cfls, Label("CFLS", 3)),
    "sgls": Algorithm(sgls, Label("SGLS", 4)),
    "best": Algorithm(best_links, Label("Best", 6), options=("effort",)),
}
