"""Where to draw cities and vertices that have no coordinates."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from qtsp_models.arrays import Floats, Ints, Sparse

_PIVOTS = 40
# Stress majorization needs all distances, and so is for small graphs only.
_MOST_TO_REFINE = 400
_REFINEMENTS = 200


def on_circle(order: Ints) -> Floats:
    """Clockwise from the top, in the given order."""
    angles = 2 * np.pi * np.argsort(order) / len(order)
    return np.column_stack([np.sin(angles), np.cos(angles)])


def given_places(problem: Any) -> Floats | None:
    """The vertices' attribute ``pos``, if each has a pair of numbers there."""
    try:
        places = np.array([place for _, place in problem.graph.nodes(data="pos")], np.float64)
    except (TypeError, ValueError):
        return None
    return places if places.shape == (problem.n, 2) and np.isfinite(places).all() else None


def of_graph(n: int, tails: Ints, heads: Ints, lengths: Floats | None = None) -> Floats:
    """Places whose distances resemble those of the shortest paths: pivot MDS, then SMACOF."""
    if n < 3 or len(tails) == 0:
        return on_circle(np.arange(n))
    lengths = np.ones(len(tails)) if lengths is None else lengths
    graph = sp.csr_array((lengths, (tails, heads)), shape=(n, n))
    random = np.random.default_rng(0)
    pivots = np.arange(n) if n <= _MOST_TO_REFINE else random.choice(n, _PIVOTS, replace=False)
    distances = _distances(graph, pivots)
    squares = distances**2 - (distances**2).mean(axis=0)
    left, scales, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    places = left[:, :2] * np.sqrt(scales[:2])
    # Vertices with the same neighbours would hide each other.
    places += random.normal(0, 0.002 * np.ptp(places), places.shape)
    return _refined(places, distances) if n <= _MOST_TO_REFINE else places


def _distances(graph: Sparse, pivots: Ints) -> Floats:
    """From every vertex to each pivot. Other components lie a little beyond the farthest."""
    distances: Floats = dijkstra(graph, directed=False, indices=pivots).T
    reached = np.isfinite(distances)
    return np.where(reached, distances, 1.2 * (distances[reached].max() or 1.0))


def _refined(places: Floats, distances: Floats) -> Floats:
    """Lower Σ (‖p_i − p_j‖ − d_ij)² / d_ij, which favours the short distances."""
    weights = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_REFINEMENTS):
        apart = cdist(places, places)
        pull = np.divide(1, apart, out=np.zeros_like(apart), where=apart > 0)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places
