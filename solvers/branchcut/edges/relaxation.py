"""The LP relaxation over all edges, of which HiGHS holds only those that pricing has asked for.

No claim rests on HiGHS's tolerances. For any multipliers π of the degree equations and y ≥ 0 of
the cuts Ax ≥ b, with reduced costs r = c − π_u − π_v − Aᵀy, every tour within the bounds
l ≤ x ≤ u costs at least 2 Σπ + bᵀy + Σ min(r l, r u). With c = 0, a positive value proves that
there is no such tour.
"""

import math
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.edges.cuts import charges, right_sides
from solvers.branchcut.edges.graph import Graph
from solvers.branchcut.edges.lp import LinearProgram
from solvers.kernels.jit import kernel
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

Fixings = tuple[tuple[int, bool], ...]

_ROUNDING = 8 * np.finfo(float).eps
_PRICED_FOR_A_NODE = 5


class Proof(NamedTuple):
    """A bound, and how much it rises if each of ``edges`` is used (if negative: is not used)."""

    bound: float
    edges: Ints
    reduced: Floats


class Relaxation:
    """The edges that a better tour may still use, and their bounds at the current node.

    Attributes:
        cutoff: the most that a better tour can cost.
        alive: the edges that are not ruled out for the whole tree.
        lower, upper: each edge's bounds at the current node.
    """

    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self._run = graph, run
        self.lp = LinearProgram(graph, run)
        self.cutoff = math.inf
        self.alive = np.arange(len(graph.costs))
        self._always, self._ever = graph.required.copy(), np.ones(len(graph.costs), np.bool_)
        self.lower, self.upper = self._always.copy(), self._ever.copy()
        self._in_lp = np.zeros(len(graph.costs), np.bool_)

    def start(self, tour: Ints) -> None:
        """Give the LP the edges of a tour, the required ones, and each stop's cheapest."""
        graph = self.graph
        chosen = graph.required.copy()
        chosen[tour] = True
        chosen[self._cheapest(self.alive, graph.costs[self.alive])] = True
        self._add(np.flatnonzero(chosen))

    def _cheapest(self, edges: Ints, costs: Floats) -> Ints:
        """Of the given edges, the few cheapest at each node."""
        self._raise_if_stopped()
        graph, chosen = self.graph, np.zeros(len(edges), np.bool_)
        _mark_cheapest(graph.size, graph.tails[edges], graph.heads[edges], costs, chosen)
        return edges[chosen]

    def _add(self, edges: Ints) -> None:
        self._in_lp[edges] = True
        self.lp.add_edges(edges, self.lower[edges], self.upper[edges])
        self.fit_scale()

    def fit_scale(self) -> bool:
        """Scale the LP's costs for the edges that still matter. True if they changed."""
        edges = self.lp.edges[self._ever[self.lp.edges]]
        return self.lp.fit_scale(self.graph.costs[edges].max(initial=0.0))

    def restrict(self, fixings: Fixings) -> bool:
        """Move to the node with these fixings. False if they clash with what holds everywhere."""
        if any(not self._ever[edge] if used else self._always[edge] for edge, used in fixings):
            return False
        edges = np.append(self.alive, self.lp.edges)
        self.lower[edges], self.upper[edges] = self._always[edges], self._ever[edges]
        for edge, used in fixings:
            self.lower[edge] = self.upper[edge] = used
        edges = self.lp.edges
        self.lp.set_bounds(np.arange(len(edges)), self.lower[edges], self.upper[edges])
        absent = [edge for edge, used in fixings if used and not self._in_lp[edge]]
        if absent:
            self._add(np.array(absent))
        return True

    def prove(self, value: float) -> Proof:
        """The bound from the LP's duals, after a solve that gave ``value``."""
        graph, edges = self.graph, self.alive
        nodes, cuts, labels = self.lp.duals(ray=value == math.inf)
        tails, heads = graph.tails[edges], graph.heads[edges]
        reduced = -charges(labels, cuts, tails, heads, self._run.stop) - nodes[tails] - nodes[heads]
        self._raise_if_stopped()
        if value < math.inf:
            reduced += graph.costs[edges]
        paid = np.where(reduced < 0, self.upper[edges], self.lower[edges])
        terms = np.concatenate([2 * nodes, cuts * right_sides(labels), reduced[paid]])
        bound = math.fsum(terms.tolist()) - float(_ROUNDING * np.abs(terms).sum())
        if value == math.inf:
            bound = math.inf if bound > 0 else -math.inf
        return Proof(bound, edges, reduced)

    def _raise_if_stopped(self) -> None:
        """Called at each pass over all edges, which may be millions."""
        if self._run.should_stop():
            raise Cancelled

    def is_hopeless(self, bound: float) -> bool:
        return bound > self.cutoff or bound == math.inf

    def price(self, proof: Proof) -> bool:
        """Add edges of negative reduced cost to the LP. False if there are none."""
        wanted = (proof.reduced < 0) & self.upper[proof.edges] & ~self._in_lp[proof.edges]
        if wanted.any():
            self._add(self._cheapest(proof.edges[wanted], proof.reduced[wanted]))
        return bool(wanted.any())

    def fix(self, proof: Proof) -> None:
        """Use a proof that holds for the whole tree to fix edges by their reduced costs."""
        self._raise_if_stopped()
        settled = np.abs(proof.reduced) * (1 - _ROUNDING) > self.cutoff - proof.bound
        settled &= self._ever[proof.edges] & ~self._always[proof.edges]
        self._ever[proof.edges[settled & (proof.reduced > 0)]] = False
        self._always[proof.edges[settled & (proof.reduced < 0)]] = True
        self.alive = self.alive[self._ever[self.alive]]

    def shed(self, proof: Proof, threshold: float) -> None:
        """Take the unused edges whose reduced cost is above ``threshold`` out of the LP."""
        costly = proof.edges[proof.reduced > threshold]
        leaving = np.isin(self.lp.edges, costly) | ~self._ever[self.lp.edges]
        columns = np.flatnonzero(leaving & ~self.lower[self.lp.edges] & self.lp.is_nonbasic())
        self._in_lp[self.lp.edges[columns]] = False
        self.lp.remove_edges(columns)
        self.restrict(())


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


@kernel(forceinline=True)
def _is_cheaper(costs: Floats, a: int, b: int) -> bool:
    """Ties go by a hash, which spreads them over the nodes."""
    if costs[a] != costs[b]:
        return bool(costs[a] < costs[b])
    return a * a * 2654435761 % 1000003 < b * b * 2654435761 % 1000003
