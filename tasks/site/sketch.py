"""Where to draw the nodes of a site, also when only measurements are known."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.units import to_db
from tasks.site.site import Site

# Distances are taken from about this many nodes only, so that a large site is drawn quickly.
_PIVOTS = 100
# The length of the step between the strongest pair. Each dB that a pair is weaker adds 1.
_SHORTEST_STEP = 10
# Nodes with no path between them are drawn this many times as far apart as the longest path.
_UNCONNECTED = 1.5


def map_positions(site: Site) -> tuple[Floats, bool]:
    """(nodes, 2), and whether they are true to scale. A node that is not drawn has NaN."""
    positions, network = site.survey.positions_m[:, :2], site.network
    if not np.isnan(positions[np.union1d(network.tx, network.rx)]).any():
        return positions, True
    return _sketch(np.maximum(network.snr, network.snr.T)), False


def _sketch(snr: Floats) -> Floats:
    """Positions that keep strong pairs close, by pivot multidimensional scaling of path lengths."""
    from scipy.sparse.csgraph import dijkstra  # Slow to import.

    heard = np.flatnonzero(snr.any(axis=0))
    level_db = to_db(snr[np.ix_(heard, heard)])
    steps = np.where(np.isfinite(level_db), _SHORTEST_STEP + level_db.max() - level_db, 0.0)
    paths = dijkstra(steps, indices=np.arange(0, len(heard), 1 + len(heard) // _PIVOTS)).T
    apart = np.isinf(paths)
    squares = np.where(apart, _UNCONNECTED * paths[~apart].max(), paths) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    positions = np.full((len(snr), 2), np.nan)
    positions[heard] = axes[:, :2] * np.sqrt(sizes[:2])
    return positions
