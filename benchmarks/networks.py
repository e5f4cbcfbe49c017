"""Networks of Experiment 2, for the benchmarks to work on."""

from pipeline.config.resolve import bundled
from tasks.scheduling import Network
from tasks.scheduling.experiment.draws import Draws


def expt2_networks(nodes: int, count: int) -> list[Network]:
    draws = Draws(bundled("expt2").sweep.point({"nodes": nodes}))
    return [draws.network(trial) for trial in range(count)]
