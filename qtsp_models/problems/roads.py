"""Road networks, in which a tour may pass through a city again on its way to the next.

The cheapest such walk is the cheapest tour of the *closure*: the complete graph whose costs are
the lengths of the shortest paths.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.errors import InputError


def closure(roads: Floats) -> Floats:
    """The shortest paths' lengths, where ``roads`` has inf for no road."""
    from scipy.sparse.csgraph import dijkstra

    if (roads < 0).any():
        raise InputError(
            f"A road costs {roads.min():g}, and so a walk could gain without end by taking it "
            "again. Give costs of 0 or more, or leave out revisit."
        )
    lengths: Floats = dijkstra(_graph(roads))
    # Sums in opposite orders differ in their last digit, which would make the problem directed.
    return np.minimum(lengths, lengths.T) if np.array_equal(roads, roads.T) else lengths


def paths(roads: Floats, cities: Sequence[int]) -> list[list[int]]:
    """The shortest path from each of ``cities`` to the next, with both its ends."""
    from scipy.sparse.csgraph import dijkstra

    graph, found = _graph(roads), []
    for tail, head in pairwise(cities):
        _, before = dijkstra(graph, indices=tail, return_predecessors=True)
        path = [head]
        while path[-1] != tail:
            path.append(int(before[path[-1]]))
        found.append(path[::-1])
    return found


def _graph(roads: Floats) -> Sparse:
    """A sparse matrix that stores the roads of length 0 too."""
    ends = np.nonzero(np.isfinite(roads))
    return sp.csr_array((roads[ends], np.array(ends, dtype=np.int32)), shape=roads.shape)
