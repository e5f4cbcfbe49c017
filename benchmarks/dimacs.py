"""`best` as a graph colourer: python -m benchmarks.dimacs FOLDER, on its .col and .col.gz files."""

import gzip
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import table
from tasks.scheduling import Network, score_links
from tasks.scheduling.optimal import best_links

EFFORT = 3000


def network_of(path: Path) -> Network:
    """Vertex v is the link 2v → 2v + 1, whose sender drowns the receivers of its neighbours."""
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    lines = [line.split() for line in text.decode().splitlines() if line.strip()]
    (vertices,) = (int(line[2]) for line in lines if line[0] == "p")
    u, v = np.array([line[1:3] for line in lines if line[0] == "e"], dtype=int).T - 1
    links = np.arange(2 * vertices).reshape(-1, 2)
    snr = np.zeros((2 * vertices, 2 * vertices))
    snr[2 * u, 2 * v + 1] = snr[2 * v, 2 * u + 1] = 1e6
    snr[*links.T] = 100
    return Network.from_snr(snr, 10, links=links)


def coloured(path: Path) -> list[object]:
    network, began = network_of(path), time.process_time()
    solution = best_links(network, np.random.default_rng(0), EFFORT)
    seconds = time.process_time() - began
    assert score_links(network, solution.slots).conflict_free
    return [path.name.partition(".col")[0], solution.length, solution.bound, seconds]


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (paths := sorted(Path(sys.argv[1]).glob("*.col*"))):
        sys.exit(__doc__)
    table("Colouring", ["Graph", "Colours", "Bound", "CPU seconds"], map(coloured, paths))
