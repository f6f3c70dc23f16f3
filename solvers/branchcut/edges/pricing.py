"""Bounds that rest on no tolerance of the LP solver.

For any multipliers π of the degree equations and y ≥ 0 of the cuts Ax ≥ b, with reduced costs
r = c − π_u − π_v − Aᵀy, every tour within the bounds l ≤ x ≤ u costs at least
2 Σπ + bᵀy + Σ min(r l, r u).
"""

import math

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.columns import Domain, Proof
from solvers.branchcut.edges.cuts import charges
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.edges.rows import Combs, Degrees
from solvers.branchcut.layout import Solution
from solvers.kernels.inner import inlined
from solvers.kernels.jit import kernel

_ROUNDING = 8 * np.finfo(float).eps
_PRICED_FOR_A_NODE = 5


def prove(
    graph: Graph, solution: Solution, domain: Domain, costs: Floats, stop: NDArray[np.uint8]
) -> Proof:
    """The proof for these costs of the alive edges. It is void if ``stop`` is set."""
    combs, weights = solution.of(Combs)
    combs, weights = combs.take(np.flatnonzero(weights)), weights[weights != 0]
    nodes = solution.of(Degrees)[1] - weights @ combs.folded
    tails, heads = graph.tails[domain.alive], graph.heads[domain.alive]
    reduced = (
        costs - charges(combs.by_node, weights, tails, heads, stop) - nodes[tails] - nodes[heads]
    )
    paid, rise = reduced < 0, reduced * (1 - _ROUNDING)
    forced = np.searchsorted(domain.alive, domain.forced)
    paid[forced], rise[forced] = True, 0.0
    terms = np.concatenate([2 * nodes, weights * combs.plain_sides(weights), reduced[paid]])
    return Proof(math.fsum(terms.tolist()) - float(_ROUNDING * np.abs(terms).sum()), reduced, rise)


def cheapest(graph: Graph, edges: Ints, costs: Floats) -> Ints:
    """Of the given edges, the few cheapest at each node."""
    chosen = np.zeros(len(edges), np.bool_)
    _mark_cheapest(graph.size, graph.tails[edges], graph.heads[edges], costs, chosen)
    return edges[chosen]


@kernel
def _mark_cheapest(size: int, tails: Ints, heads: Ints, costs: Floats, chosen: Bools) -> None:
    best = np.empty((size, _PRICED_FOR_A_NODE + 1), np.int64)
    counts = np.zeros(size, np.int64)
    for edge in range(len(tails)):
        for node in (tails[edge], heads[edge]):
            slot = counts[node]
            counts[node] = min(slot + 1, _PRICED_FOR_A_NODE)
            while slot and _is_cheaper(costs, edge, best[node, slot - 1]):
                best[node, slot] = best[node, slot - 1]
                slot -= 1
            best[node, slot] = edge
    for node in range(size):
        for slot in range(counts[node]):
            chosen[best[node, slot]] = True


@inlined
def _is_cheaper(costs: Floats, a: int, b: int) -> bool:
    """Ties go by a hash, which spreads them over the nodes."""
    if costs[a] != costs[b]:
        return bool(costs[a] < costs[b])
    return a * a * 2654435761 % 1000003 < b * b * 2654435761 % 1000003
