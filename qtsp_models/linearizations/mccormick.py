"""One variable w_a = x_a v_a for each row v_a = Σ_b q_ab x_b (§4.1.3).

With l_a ≤ v_a ≤ u_a, the sums of the row's negative and positive entries:

    l_a x_a  ≤  w_a  ≤  u_a x_a                             (4.10), (4.9)
    v_a − u_a (1 − x_a)  ≤  w_a  ≤  v_a − l_a (1 − x_a)     (4.12), (4.11)
"""

import pyomo.environ as pyo

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import total
from qtsp_models.linearizations.base import (
    cost_unit,
    for_each,
    index_set,
    keys_of,
    row_ranges,
    row_sums,
)


def add(block: Block, form: QuadraticForm) -> Expression:
    unit = cost_unit(form.Q, "mccormick")
    Q = form.Q / unit
    bounds = row_ranges(Q)
    return unit * envelopes(block, form, Q, if_used=bounds, if_unused=bounds)  # (4.13)


def envelopes(
    block: Block,
    form: QuadraticForm,
    Q: Sparse,
    if_used: tuple[Floats, Floats],
    if_unused: tuple[Floats, Floats],
) -> Expression:
    """Return Σ w_a, given the least and greatest v_a where x_a = 1 and where x_a = 0."""
    rows = block.rows = index_set(keys_of(form))
    block.w = pyo.Var(rows)
    terms = list(zip(form.x, block.w.values(), row_sums(form, Q), strict=True))

    def each(bounds: Floats, rule: Expression) -> Expression:
        return for_each(rows, ((*t, b) for t, b in zip(terms, bounds.tolist(), strict=True)), rule)

    block.at_most = each(if_used[1], lambda x, w, v, high: w <= high * x)  # (4.9)
    block.at_least = each(if_used[0], lambda x, w, v, low: w >= low * x)  # (4.10)
    block.below_row = each(if_unused[0], lambda x, w, v, low: v - w + low * x >= low)  # (4.11)
    block.above_row = each(if_unused[1], lambda x, w, v, high: v - w + high * x <= high)  # (4.12)
    return total(block.w.values())
