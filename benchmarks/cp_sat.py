"""`best` against OR-Tools CP-SAT, given a hundred times the CPU time on the same networks.

CP-SAT gets every help that does not come from the search itself: GP's schedule as a hint, pairwise
conflicts merged into cliques, and a largest clique fixed to the first slots, which breaks symmetry.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.measure import table
from pipeline.config.resolve import bundled
from tasks.core.arrays import Bools, Ints
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.experiment.draws import Draws
from tasks.scheduling.model.checker import score_links
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal import best_links
from tasks.scheduling.optimal.clique import heavy_clique

#: Sweep, nodes and the number of its first trials.
NETWORKS = [
    ("optimal_expt1", 50, 2),
    ("optimal_expt1", 70, 2),
    ("optimal_expt2", 90, 2),
    ("optimal_expt2", 150, 1),
    ("optimal_expt1", 110, 1),
]
TIME_RATIO = 100
#: `best` often ends within milliseconds, and CP-SAT needs longer than that to load its model.
LEAST_SECONDS = 20.0
#: Interference is rounded up to this many parts of a link's budget, so every solution is valid.
PARTS = 10**6


def main() -> None:
    columns = ["network", "links", "GP", "`best`", "its bound", "CPU s"]
    columns += ["CP-SAT", "its bound", "CPU s"]
    table("Slots found by `best` and by CP-SAT", columns, _rows())


def _rows() -> Iterator[list[object]]:
    for name, nodes, trials in NETWORKS:
        draws = Draws(bundled(name).sweep.point({"nodes": nodes}))
        for trial in range(trials):
            network = draws.network(trial)
            best_links(network, draws.rng("best", trial))  # Compiles and imports what it needs.
            began = time.process_time()
            best = best_links(network, draws.rng("best", trial))
            seconds = time.process_time() - began
            start = gp(Problem(network), draws.rng("gp", trial))
            rival = _solve(network, start, max(TIME_RATIO * seconds, LEAST_SECONDS))
            about = [f"{name}, {nodes} nodes, trial {trial}", network.links, start.max() + 1]
            yield [*about, best.length, best.bound, seconds, *rival]


def _solve(network: Network, start: Ints, seconds: float) -> tuple[object, int, float]:
    """CP-SAT's length, bound and CPU time. Building the model is not counted."""
    model, holds = _model(network, start)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    # The solver's own limit is in wall time, which a busy machine would shorten.
    began = time.process_time()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model)
        while wait([solving], timeout=0.1).not_done:
            if time.process_time() - began > seconds:
                solver.stop_search()
    used, bound = time.process_time() - began, round(solver.best_objective_bound)
    if solving.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "none", bound, used
    score = score_links(network, np.array([np.argmax([*map(solver.value, row)]) for row in holds]))
    assert score.conflict_free
    return score.slots, bound, used


def _model(network: Network, start: Ints) -> tuple[cp_model.CpModel, np.ndarray]:
    """holds[u, s] says that link u has slot s."""
    conflicts, links, length = (
        Problem(network).constraints.conflicts,
        network.links,
        start.max() + 1,
    )
    model = cp_model.CpModel()
    holds = np.array([[model.new_bool_var("") for _ in range(length)] for _ in range(links)])
    in_use = [model.new_bool_var("") for _ in range(length)]
    model.minimize(sum(in_use))

    for clique in _covering_cliques(conflicts):
        for s in range(length):
            model.add_at_most_one([*holds[clique, s], ~in_use[s]])
    for u in range(links):
        model.add_exactly_one(holds[u])
        others = np.flatnonzero(~conflicts[u])
        heard = network.snr[network.tx[others], network.rx[u]]
        parts = np.ceil(PARTS * heard / network.budget[u]).astype(int).tolist()
        for s in range(length):
            load = cp_model.LinearExpr.weighted_sum(list(holds[others, s]), parts)
            model.add(load <= PARTS).only_enforce_if(holds[u, s])

    every, rng = np.arange(links), np.random.default_rng(0)
    largest = heavy_clique(conflicts, np.ones_like(every), every, length, 10**8, rng)
    for s, u in enumerate(largest):
        model.add(holds[u, s] == 1)
    renumbered = np.argsort(np.append(start[largest], np.setdiff1d(start, start[largest])))
    for s in range(length):
        model.add_implication(in_use[s], in_use[max(s - 1, 0)])
        model.add_hint(in_use[s], True)
        for u in range(links):
            model.add_hint(holds[u, s], bool(renumbered[start[u]] == s))
    return model, holds


def _covering_cliques(conflicts: Bools) -> Iterator[list[int]]:
    """Maximal cliques that hold every conflicting pair between them."""
    uncovered = conflicts.copy()
    while uncovered.any():
        clique, candidates = [], np.ones(len(conflicts), dtype=bool)
        gain = uncovered.any(axis=1).astype(int)
        while candidates.any():
            clique.append(u := int(np.where(candidates, gain, -1).argmax()))
            candidates &= conflicts[u]
            candidates[u] = False
            gain += 2 * uncovered[u]
        uncovered[np.ix_(clique, clique)] = False
        yield clique
