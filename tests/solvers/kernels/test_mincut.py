import networkx as nx
import numpy as np
import pytest

from solvers.kernels.mincut import violated_subsets


def mixed_cycle_covers(n, covers, rng):
    """A convex combination of permutations without fixed points, as a matrix of arc values."""
    point = np.zeros((n, n))
    for share in rng.dirichlet(np.ones(covers)):
        order = np.argsort(np.arange(n) + rng.normal(0, 2, n))
        for cycle in np.array_split(order, rng.integers(1, 4)):
            point[cycle, np.roll(cycle, -1)] += share
    return point


@pytest.mark.parametrize("directed", [True, False])
def test_a_violated_subset_is_found_exactly_when_the_minimum_cut_is_light(directed):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(200):
        n = int(rng.integers(9, 25))
        point = mixed_cycle_covers(n, rng.integers(1, 5), rng)
        edges = point + point.T
        given = point if directed else np.triu(edges)
        tails, heads = np.nonzero(given)
        subsets = violated_subsets(n, tails, heads, given[tails, heads])
        graph = nx.from_numpy_array(edges)
        lightest = nx.stoer_wagner(graph)[0] if nx.is_connected(graph) else 0.0
        assert bool(subsets) == (lightest < 2 - 1e-6)
        assert len({tuple(subset) for subset in subsets}) == len(subsets)
        for subset in subsets:
            assert 2 * len(subset) <= n
            assert point[np.ix_(subset, subset)].sum() > len(subset) - 1
        outcomes.add((bool(subsets), lightest > 0))
    assert len(outcomes) == 3


def test_rounding_noise_does_not_join_subtours():
    tails, heads = np.array([[0, 1, 2, 3, 4, 5, 0], [1, 2, 0, 4, 5, 3, 3]])
    subsets = violated_subsets(6, tails, heads, np.array([1, 1, 1, 1, 1, 1, 1e-9]))
    assert [subset.tolist() for subset in subsets] == [[3, 4, 5]]
