"""The price of every arc against the current tour, kept up to date as the tour changes.

With R = Q + Qᵀ, an arc a costs linear_a + Σ R_ab over the tour's arcs b. A dense Q is read in
place, so the search needs only O(n²) memory beside it.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.qtsp import QTSP, all_arcs
from solvers.kernels.jit import kernel


class Costs(NamedTuple):
    """A QTSP as arrays. Either ``dense`` holds Q, or the CSR arrays hold R."""

    linear: Floats  # c and Q's diagonal, with penalties for broken rules
    row: Ints  # each arc's row of Q; one past the last for an arc that has none
    dense: Floats
    starts: Ints
    columns: Ints
    values: Floats
    symmetric: bool


class Prices(NamedTuple):
    """Sums and entries of R against the current tour."""

    total: Floats  # [row of a]: Σ R_ab over the tour's arcs b
    same_tail: Floats  # [i, j]: R between (i, j) and the tour's arc from i
    same_head: Floats  # [i, j]: R between (i, j) and the tour's arc to j
    between: Floats  # [i, j]: R between the tour's arcs from i and from j


def costs_of(problem: QTSP) -> Costs:
    Q, size = problem.Q, problem.size
    row = np.full((size, size), Q.shape[0])
    row[all_arcs(problem.n)] = np.arange(Q.shape[0])
    linear = problem.arc_costs() + np.append(Q.diagonal(), 0.0)[row]
    usable = np.isfinite(linear)
    spread = np.ptp(linear[usable]) if usable.any() else 0.0
    # More than a move can gain in any other way.
    penalty = 4 * spread + 16 * size * max(Q.max(), -Q.min()) or 1.0
    linear[~usable] = linear[usable].max(initial=0.0) + penalty
    for edge in problem.fixed_edges:
        linear[edge, edge[::-1]] -= penalty * usable[edge, edge[::-1]]
    dense, R = (np.zeros((0, 0)), Q + Q.T) if sp.issparse(Q) else (Q, sp.csr_array((1, 1)))
    dense.flags.writeable = False
    R.sort_indices()
    starts, columns = R.indptr.astype(np.int64), R.indices.astype(np.int64)
    symmetric = problem.symmetric and not problem.required_arcs
    return Costs(linear, row, dense, starts, columns, R.data, symmetric)


def empty_prices(costs: Costs) -> Prices:
    return Prices(np.zeros(costs.row.max() + 1), *np.zeros((3, *costs.row.shape)))


@kernel(_nrt=False, forceinline=True)
def pair(costs: Costs, a: int, b: int) -> float:
    """R_ab, for two values of ``costs.row``."""
    if max(a, b) == costs.row[0, 0]:
        return 0.0
    if len(costs.dense):
        return float(costs.dense[a, b] + costs.dense[b, a])
    low, high = costs.starts[a], costs.starts[a + 1]
    while low < high:
        middle = (low + high) // 2
        if costs.columns[middle] == b:
            return float(costs.values[middle])
        low, high = (middle + 1, high) if costs.columns[middle] < b else (low, middle)
    return 0.0


@kernel(_nrt=False)
def count_arc(costs: Costs, total: Floats, tail: int, head: int, sign: float) -> None:
    """Add an arc to the sums (``sign`` 1) or take it out (−1)."""
    a = costs.row[tail, head]
    if a == costs.row[0, 0]:
        return
    if len(costs.dense):
        for b in range(len(costs.dense)):
            total[b] += sign * (costs.dense[a, b] + costs.dense[b, a])
    else:
        for entry in range(costs.starts[a], costs.starts[a + 1]):
            total[costs.columns[entry]] += sign * costs.values[entry]


@kernel(_nrt=False)
def refresh(costs: Costs, prices: Prices, successor: Ints, tail: int) -> None:
    """Look up the entries of R that concern the tour's new arc from ``tail``."""
    head = successor[tail]
    a = costs.row[tail, head]
    for other in range(len(successor)):
        prices.same_tail[tail, other] = pair(costs, a, costs.row[tail, other])
        prices.same_head[other, head] = pair(costs, a, costs.row[other, head])
        between = pair(costs, a, costs.row[other, successor[other]])
        prices.between[tail, other] = prices.between[other, tail] = between


@kernel(_nrt=False, forceinline=True)
def price(costs: Costs, prices: Prices, tail: int, head: int) -> float:
    """The cost of an arc beside all of the tour's arcs but the one from its own tail."""
    total = prices.total[costs.row[tail, head]]
    return float(costs.linear[tail, head] + (total - prices.same_tail[tail, head]))
