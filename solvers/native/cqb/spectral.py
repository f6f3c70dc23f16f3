"""A first cut of a small graph in NumPy alone. It often spares the heuristic's compilation."""

import numpy as np

from qtsp_models.arrays import Bools
from qtsp_models.problems.partition import FREE, GraphPartition

_VECTORS = 4


def is_slight(problem: GraphPartition) -> bool:
    """Whether the graph is so small and sparse that the search may end in a moment."""
    return problem.n <= 16 or (problem.n <= 64 and problem.weights.nnz <= 6 * problem.n)


def spectral_cut(problem: GraphPartition) -> Bools:
    """The best side that is a first or last part of the order of a low Laplacian eigenvector."""
    A, fixed = problem.weights.toarray(), problem.fixed_sides
    vectors = np.linalg.eigh(np.diag(A.sum(axis=1)) - A)[1].T[:_VECTORS]
    keys = np.where(fixed == FREE, np.vstack([vectors, -vectors]), 2 - 4 * fixed)
    ranks = keys.argsort(axis=1).argsort(axis=1)
    least = max(problem.lower, len(problem.inside))
    most = min(problem.upper, problem.n - len(problem.outside))
    sides = (ranks < np.arange(least, most + 1)[:, None, None]).reshape(-1, problem.n)
    best: Bools = sides[(sides @ A * ~sides).sum(axis=1).argmin()]
    return best
