"""The first level of Adams and Sherali's reformulation–linearization technique.

Every equation Σ_b e_b x_b = d is multiplied by every x_a, with y_ab = y_ba for x_a x_b and x_a
for x_a²:

    Σ_{b≠a} e_b y_ab = (d − e_a) x_a,    y ≥ 0

For a tour these are the degree equations, and pairs that no tour contains get no variable. For
arcs this alone forces y_ab = x_a x_b. Edges, and a user's own model with its own equations, also
get the standard linearization's inequalities.
"""

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.flatten import equations_among
from qtsp_models.linearizations.base import (
    for_each,
    index_set,
    keys_of,
    product_variables,
)
from qtsp_models.linearizations.pairs import compatible
from qtsp_models.linearizations.standard import link


def add(block: Block, form: QuadraticForm) -> Expression:
    m = len(form.x)
    first, second = np.triu_indices(m, 1)
    if form.arcs:
        kept = compatible(form.arcs, first, second)
        first, second = first[kept], second[kept]
    terms = product_variables(block, form, first, second, pyo.NonNegativeReals)
    if not (form.arcs and form.arcs.directed):
        link(block, terms)

    y = [product for _, _, product in terms]
    number = np.full((m, m), -1)
    number[first, second] = number[second, first] = np.arange(len(y))
    E, d = _degree_equations(form.arcs) if form.arcs else equations_among(form.x)
    keys, rows = keys_of(form), {}
    for equation, side in enumerate(d.tolist()):
        members, weights = (
            part[E.indptr[equation] : E.indptr[equation + 1]] for part in (E.indices, E.data)
        )
        for a in range(m):
            paired = number[a, members] >= 0
            products = dot(weights[paired].tolist(), (y[p] for p in number[a, members[paired]]))
            rest = side - float(weights[members == a].sum())
            if rest or paired.any():
                rows[(*keys[a], equation)] = products, rest, form.x[a]
    block.multiples = index_set(rows)
    block.multiplied = for_each(block.multiples, rows.values(), lambda y, d, x: y - d * x == 0)

    merged = (form.Q + form.Q.T).toarray()[first, second]
    return dot(merged.tolist(), y) + dot(form.Q.diagonal().tolist(), form.x)


def _degree_equations(arcs: Arcs) -> tuple[Sparse, Floats]:
    """One equation for each tail, then one for each head; for edges, one for each city."""
    m, count = len(arcs.tails), arcs.n * (1 + arcs.directed)
    rows = np.concatenate([arcs.tails, arcs.heads + arcs.n * arcs.directed])
    E = sp.csr_array((np.ones(2 * m), (rows, np.tile(np.arange(m), 2))), shape=(count, m))
    return E, np.full(count, 1.0 if arcs.directed else 2.0)
