"""Where to draw the nodes of a site, also when only measurements are known."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.units import to_db
from tasks.site.site import Site

# Distances are taken from this many nodes only, so that a large site is drawn as fast.
_PIVOTS = 100


def map_positions(site: Site) -> tuple[Floats, bool]:
    """(nodes, 2), and whether they are true to scale. A node that is not drawn has NaN."""
    positions, network = site.survey.positions_m[:, :2], site.network
    if not np.isnan(positions[np.union1d(network.tx, network.rx)]).any():
        return positions, True
    return _sketch(np.maximum(network.snr, network.snr.T)), False


def _sketch(snr: Floats) -> Floats:
    """Pivot multidimensional scaling of shortest paths, on which a strong pair is a short step."""
    from scipy.sparse.csgraph import dijkstra  # Slow to import.

    heard = np.flatnonzero(snr.any(axis=0))
    level_db = to_db(snr[np.ix_(heard, heard)])
    steps = np.where(np.isfinite(level_db), 10 + level_db.max() - level_db, 0.0)
    paths = dijkstra(steps, indices=np.arange(0, len(heard), 1 + len(heard) // _PIVOTS)).T
    apart = np.isinf(paths)
    squares = np.where(apart, 1.5 * paths[~apart].max(), paths) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    positions = np.full((len(snr), 2), np.nan)
    positions[heard] = axes[:, :2] * np.sqrt(sizes[:2])
    return positions
