"""Small seeded partitioning problems of every kind, and their optima by brute force."""

import numpy as np

from qtsp_models import GraphPartition

WEIGHTS = {
    "unit": lambda rng, shape: np.ones(shape),
    "whole": lambda rng, shape: rng.integers(1, 11, shape),
    "signed": lambda rng, shape: rng.integers(-10, 11, shape),
    "negative": lambda rng, shape: -rng.integers(1, 4, shape),
    "real": lambda rng, shape: rng.random(shape),
    "real signed": lambda rng, shape: rng.normal(size=shape),
    "tenths": lambda rng, shape: rng.integers(-3, 9, shape) / 10,
    "near ties": lambda rng, shape: 1e9 + rng.integers(0, 3, shape),
    "tiny": lambda rng, shape: 1e-60 * rng.normal(size=shape),
    "far apart": lambda rng, shape: rng.random(shape) * 10.0 ** rng.choice([-50, 0, 18], shape),
}


def random_partition(seed, largest=14):
    """Any density from no edges to all; a bisection, an exact size or a range of sizes."""
    rng = np.random.default_rng(seed)
    n = int(max(rng.integers(1, largest + 1, 2)))
    weights = list(WEIGHTS.values())[seed % len(WEIGHTS)](rng, (n, n))
    density = rng.choice([0, 0.15, 0.3, 0.6, 1], p=[0.02, 0.18, 0.3, 0.25, 0.25])
    half = np.triu(weights * (rng.random((n, n)) < density), 1)
    low, high = sorted(rng.integers(0, n + 1, 2).tolist())
    lower, upper = [(None, None), (low, low), (low, high)][rng.integers(3)]
    return GraphPartition(half + half.T, lower, upper)


def with_some_fixed(problem, seed):
    """Fix from a few to all of the vertices, as some feasible vector has them."""
    rng = np.random.default_rng(seed)
    inside = rng.permutation(problem.n) < rng.integers(problem.lower, problem.upper + 1)
    chosen = rng.random(problem.n) < rng.choice([0.15, 0.4, 1], p=[0.5, 0.45, 0.05])
    return problem.with_fixed(problem.solution(chosen & inside), problem.solution(chosen & ~inside))


def all_cuts(problem):
    """Every feasible 0/1 vector, and its cut."""
    x = (np.arange(2**problem.n)[:, None] >> np.arange(problem.n) & 1).astype(float)
    x = x[(problem.lower <= x.sum(axis=1)) & (x.sum(axis=1) <= problem.upper)]
    x = x[x[:, list(problem.inside)].all(axis=1) & ~x[:, list(problem.outside)].any(axis=1)]
    return x, (x @ problem.weights.toarray() * (1 - x)).sum(axis=1)


def least_cut(problem):
    x, cuts = all_cuts(problem)
    return problem.cost(problem.solution(x[cuts.argmin()]))
