"""Beam search, for costs without geometry.

A local move changes four turns or more. If those are unrelated numbers, it nearly always fails,
and annealing stalls far above the optimum. Growing many paths risks only one turn at a time.
"""

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.runtime.run import Run


def beam_search(turns: NDArray[np.float32], first: int, width: int, run: Run) -> Ints | None:
    """Keep the ``width`` cheapest paths of each length, with finite costs at [j, i, k]."""
    size = len(turns)
    second = np.delete(np.arange(size), first)
    paths = np.column_stack([np.full(size - 1, first), second]).astype(np.int16)
    visited = np.zeros((size - 1, size), np.float32)
    visited[:, first] = visited[np.arange(size - 1), second] = np.inf
    costs = np.zeros(size - 1, np.float32)
    for left in range(size - 2, 0, -1):
        if run.should_stop():
            return None
        onward = (turns[paths[:, -1], paths[:, -2]] + visited + costs[:, None]).ravel()
        count = min(width, len(paths) * left)
        kept = np.argpartition(onward, count - 1)[:count]
        parents, stops = np.divmod(kept, size)
        costs, visited = onward[kept], visited[parents]
        visited[np.arange(count), stops] = np.inf
        paths = np.column_stack([paths[parents], stops.astype(np.int16)])
    last = paths[:, -1]
    costs += turns[last, paths[:, -2], first] + turns[first, last, paths[:, 1]]
    return np.array(paths[costs.argmin()], np.int64)
