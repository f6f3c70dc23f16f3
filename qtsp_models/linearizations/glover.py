"""Glover's linearization: McCormick's envelopes with bounds that know the constraints.

Q is made symmetric, its diagonal is linear, and pairs that no tour contains are dropped. For
v_a = Σ_b q_ab x_b, the bounds where x_a = 1 are the least and the greatest assignment that
contains arc a (Xia and Yuan). The bounds where x_a = 0 are the same over all assignments.
Edges are bounded by assignments of their two directions, and a user's own variables as in
McCormick's. A stop that a tour may skip, or consist of, can be assigned to itself.
"""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import cost_unit, row_ranges
from qtsp_models.linearizations.mccormick import envelopes
from qtsp_models.linearizations.pairs import compatible


def add(block: Block, form: QuadraticForm) -> Expression:
    entries = ((form.Q + form.Q.T) / 2).tocoo()
    a, b = entries.row, entries.col
    kept = compatible(form.arcs, a, b) if form.arcs else a != b
    Q = sp.csr_array((entries.data[kept], (a[kept], b[kept])), shape=form.Q.shape)
    unit = cost_unit(Q, "glover")
    Q = Q / unit
    if form.arcs:
        low, high = _least_assignments(Q, form.arcs), -_least_assignments(-Q, form.arcs)
        if_used, if_unused = (low[0], high[0]), (low[1], high[1])
    else:
        if_used = if_unused = row_ranges(Q)
    rows = envelopes(block, form, Q, if_used, if_unused)
    return unit * rows + dot(form.Q.diagonal().tolist(), form.x)


def _least_assignments(Q: Sparse, arcs: Arcs) -> Floats:
    """The least v_a over the assignments with arc a (row 0), and over those without (row 1)."""
    least = np.zeros((2, Q.shape[0]))
    idle = np.flatnonzero(~arcs.mandatory | (arcs.mandatory.sum() <= 1))
    has_two_cycles = arcs.mandatory.sum() <= 2
    for a, (i, j) in enumerate(zip(arcs.tails, arcs.heads, strict=True)):
        costs = np.full((arcs.n, arcs.n), np.inf)
        costs[arcs.tails, arcs.heads] = Q[[a]].toarray()[0]
        if not arcs.directed:
            costs = np.minimum(costs, costs.T)
        costs[idle, idle] = 0.0
        without = costs.copy()
        without[i, j] = np.inf
        if not has_two_cycles:
            costs[j, i] = np.inf
        rest = np.delete(np.delete(costs, i, axis=0), j, axis=1)
        least[:, a] = _assignment(rest), _assignment(without)
    return least


def _assignment(costs: Floats) -> float:
    try:
        return float(costs[linear_sum_assignment(costs)].sum())
    except ValueError:  # No tour is in this case, so any bound holds for it.
        return 0.0
