"""The first level of Adams and Sherali's reformulation–linearization technique.

Every equation Σ_b e_b x_b = d is multiplied by every x_a, with y_ab = y_ba for x_a x_b and x_a
for x_a²:

    Σ_{b≠a} e_b y_ab = (d − e_a) x_a,    y ≥ 0

For a tour these are the degree equations, and pairs that no tour contains get no variable. For
arcs this alone forces y_ab = x_a x_b. Edges, tours with optional stops, which have equations at
the other stops only, and a user's own model with its own equations also get the standard
linearization's inequalities.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.cycles import LazyTour
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import (
    for_each,
    index_set,
    keys_of,
    product_variables,
)
from qtsp_models.linearizations.pairs import compatible
from qtsp_models.linearizations.standard import link

# The variables' positions, their coefficients, and the right side, which may be a parameter.
Equation = tuple[Ints, Floats, Expression]


def add(block: Block, form: QuadraticForm) -> Expression:
    m = len(form.x)
    first, second = np.triu_indices(m, 1)
    if form.arcs:
        kept = compatible(form.arcs, first, second)
        first, second = first[kept], second[kept]
    terms = product_variables(block, form, first, second, pyo.NonNegativeReals)
    if not (form.arcs and form.arcs.directed) or form.arcs.optional:
        link(block, terms)

    y = [product for _, _, product in terms]
    number = np.full((m, m), -1)
    number[first, second] = number[second, first] = np.arange(len(y))
    equations = _degree_equations(form.arcs) if form.arcs else _own_equations(form)
    keys, rows = keys_of(form), {}
    for equation, (members, weights, side) in enumerate(equations):
        for a in range(m):
            paired = number[a, members] >= 0
            products = dot(weights[paired].tolist(), (y[p] for p in number[a, members[paired]]))
            rest = side - float(weights[members == a].sum())
            if paired.any() or not pyo.is_constant(rest) or rest:
                rows[(*keys[a], equation)] = products, rest, form.x[a]
    block.multiples = index_set(rows)
    block.multiplied = for_each(block.multiples, rows.values(), lambda y, d, x: y - d * x == 0)

    merged = (form.Q + form.Q.T).toarray()[first, second]
    return dot(merged.tolist(), y) + dot(form.Q.diagonal().tolist(), form.x)


def _degree_equations(arcs: Arcs) -> Iterator[Equation]:
    """One equation for each tail, then one for each head; for edges, one for each city."""
    m = len(arcs.tails)
    E, d = LazyTour(arcs, np.arange(m)).degree_rows(m)
    for row in np.flatnonzero(d).tolist():
        span = slice(E.indptr[row], E.indptr[row + 1])
        yield E.indices[span], E.data[span], float(d[row])


def _own_equations(form: QuadraticForm) -> Iterator[Equation]:
    """The active linear equations among the form's variables, with constant coefficients."""
    if not form.x:
        return
    position = {id(x): number for number, x in enumerate(form.x)}
    scope = form.x[0].model() if form.scope is None else form.scope
    for row in scope.component_data_objects(pyo.Constraint, active=True):
        if row.equality and all(id(x) in position for x in identify_variables(row.expr)):
            parts = generate_standard_repn(row.body, compute_values=False, quadratic=False)
            if parts.is_linear() and all(map(pyo.is_constant, parts.linear_coefs)):
                members = np.array([position[id(x)] for x in parts.linear_vars], dtype=np.int64)
                weights = np.array([pyo.value(weight) for weight in parts.linear_coefs], float)
                side = row.upper - parts.constant
                yield members, weights, pyo.value(side) if pyo.is_constant(side) else side
