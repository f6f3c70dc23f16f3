"""Lower bounds for TSPs too large for a proof. They hold with any arcs forbidden."""

import math

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.tsp import TSP
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.costs import MOTORS_1, Costs, length, lengths
from solvers.native.heuristic.tsp.neighbours import (
    Edges,
    bridging_edges,
    embedding,
    nearest_edges,
    query_blocks,
)
from solvers.runtime.run import Run

_ROUNDING = 1e-12
_PASSES = 3
_STEPS = 80


def prove_neighbour_bound(problem: TSP, run: Run) -> None:
    """Each city pays half for its cheapest way in and half for its cheapest other way out."""
    if problem.matrix is None:
        halves = _two_nearest(Costs.of(problem, directed=False).without_rules(), run) / 2
    else:
        halves = np.concatenate([problem.matrix.min(axis=0), problem.matrix.min(axis=1)]) / 2
    halves = np.where(halves < np.inf, halves, 0.0)
    if problem.route.path:
        halves = np.partition(halves, -2)[:-2]
    _prove(problem, run, halves)


def _two_nearest(costs: Costs, run: Run) -> Floats:
    """Where time runs out, or a k-d tree does not suit the metric, the distances stay 0."""
    found = np.zeros((len(costs.table), 2))
    if costs.metric < MOTORS_1 and len(found) >= 3:
        points, norm = embedding(costs)
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        for block in query_blocks(tree.indices, points):
            if run.should_stop():
                break
            found[block] = lengths(
                costs, block[:, None], tree.query(points[block], [2, 3], p=norm)[1]
            )
    return found.ravel()


def _prove(problem: TSP, run: Run, terms: Floats) -> None:
    bound = terms.sum() - _ROUNDING * np.abs(terms).sum()
    if math.isfinite(bound):
        run.prove_bound(math.ceil(bound) if problem.integral else bound)


def prove_held_karp_bound(problem: TSP, run: Run) -> None:
    """For symmetric costs and any π, the least 1-tree under c_ij + π_i + π_j, less 2 Σπ.

    Subgradient steps find π on a sparse graph. The bound comes from the full graph, whose
    `one_tree` then joins the sparse one.
    """
    costs = Costs.of(problem, directed=False).without_forbidden_edges()
    plain, prices = costs.without_rules(), np.zeros(costs.size)
    edges = [nearest_edges(plain, np.arange(costs.size - 1), 5, run), bridging_edges(plain)]
    for done in range(_PASSES + 1):
        tree = one_tree(costs, prices, run)
        if tree is None:
            return
        degrees = np.bincount(np.concatenate(tree))
        _prove(problem, run, np.concatenate([lengths(plain, *tree), (degrees - 2) * prices]))
        if done < _PASSES:
            edges.append(tree)
            with run.phase(run.remaining() / 2):
                prices = _ascend(costs, edges, prices, 0.1 / 4**done, run)


def one_tree(costs: Costs, prices: Floats, run: Run) -> Edges | None:
    """The least tree on all stops but the last, and two edges at that, under c_ij + π_i + π_j.

    It holds the required edges, as every tour does. None if there is none, or no time.
    """
    last = costs.size - 1
    parent, weights = np.zeros(last, np.int64), np.full(last, np.inf)
    _span(costs, prices, np.arange(last), parent, weights, run.stop)
    to_last = lengths(costs, np.arange(last), np.array(last)) + prices[:last]
    ends = np.argpartition(to_last, 1)[:2]
    if run.should_stop() or max(weights[1:].max(), to_last[ends].max()) == np.inf:
        return None
    return np.append(np.arange(1, last), [last, last]), np.append(parent[1:], ends)


def _ascend(costs: Costs, edges: list[Edges], prices: Floats, rate: float, run: Run) -> Floats:
    """Move π by each stop's degree less 2, in steps that shrink from ``rate`` times an edge."""
    last = costs.size - 1
    pairs = np.sort(np.hstack([np.array(part) for part in edges]), axis=0)
    tails, heads = np.divmod(np.unique((pairs[0] * last + pairs[1])[pairs[1] < last]), last)
    base, to_last = lengths(costs, tails, heads), lengths(costs, np.arange(last), np.array(last))
    # A required edge is in every tree, so any length that puts it first will do.
    free = base[np.isfinite(base)] if np.isfinite(base).any() else np.zeros(1)
    unit = float(np.ptp(np.quantile(free, [0.0, 0.5]))) or float(np.ptp(free)) or 1.0
    base, to_last = (np.maximum(part, free.min() - 1e4 * unit) for part in (base, to_last))
    graph = sp.csr_array((np.ones(len(base)), (tails, heads)), shape=(last, last))
    best, best_value, direction = prices, -math.inf, np.zeros(costs.size)
    for step in range(_STEPS):
        if run.should_stop():
            break
        weights = base + prices[tails] + prices[heads]
        lift = unit - weights.min()  # SciPy takes a weight of 0 for a missing edge.
        graph.data = weights + lift
        tree = minimum_spanning_tree(graph).tocoo()
        ends = np.argpartition(to_last + prices[:last], 1)[:2]
        value = (tree.data - lift).sum() + (to_last[ends] + prices[ends]).sum() - 2 * prices.sum()
        if value > best_value:
            best, best_value = prices, value
        degrees = np.bincount(np.concatenate([*tree.coords, ends, [last, last]]))
        direction = 0.6 * direction + degrees - 2
        prices = prices + rate * unit * (1 - step / _STEPS) * direction
    return best


@lean_kernel
def _span(
    costs: Costs,
    prices: Floats,
    outside: Ints,
    parent: Ints,
    weights: Floats,
    stop: NDArray[np.uint8],
) -> None:
    """Prim's method from stop 0: each other stop's parent, and the weight of the edge to it."""
    place = 0
    for count in range(len(outside) - 1, 0, -1):
        node, outside[place] = outside[place], outside[count]
        place, least = 0, np.inf
        for slot in range(0 if stop[0] else count):
            other = outside[slot]
            weight = length(costs, node, other) + prices[node] + prices[other]
            if weight < weights[other]:
                weights[other], parent[other] = weight, node
            if weights[other] < least:
                place, least = slot, weights[other]
