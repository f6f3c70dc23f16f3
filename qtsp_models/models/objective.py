"""Give a model its objective, quadratic or linearized, and remember how it was made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.gc_manager import PauseGC

from qtsp_models.arrays import Floats, is_integral
from qtsp_models.catalog import linearization_of
from qtsp_models.core.aliases import Block, Expression, Method, Model, Variable, name_of
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import row_sums
from qtsp_models.models.checks import require_objective


@dataclass
class BuiltObjective:
    """Stored as ``model.qtsp_objective``.

    Attributes:
        form: the ordered Q, which a Pyomo expression would merge into a triangle.
        expressions: those that equal the problem's cost, to tell when a user has changed it.
        visit: the binaries of the optional stops.
        skip_costs: what is paid, beside the form, for each of those that is 0.
    """

    form: QuadraticForm
    expressions: list[Expression] = field(default_factory=list)
    visit: Sequence[Variable] = ()
    skip_costs: Floats = field(default_factory=lambda: np.empty(0))

    def linear_part(self) -> Expression:
        """All of the objective but xᵀQx."""
        form, skip_costs = self.form, self.skip_costs.tolist()
        weights = [*form.c.tolist(), *(-cost for cost in skip_costs)]
        return dot(weights, [*form.x, *self.visit]) + math.fsum([form.constant, *skip_costs])

    @property
    def integral(self) -> bool:
        """Whether the objective is a whole number at every binary point."""
        Q = self.form.Q
        linear = np.r_[self.form.c + Q.diagonal(), self.form.constant, self.skip_costs]
        return is_integral(linear) and is_integral(sp.triu(Q + Q.T, 1))

    def simple_bound(self) -> float:
        """A bound for a solve that stops before its first LP is done.

        Each x_a that is 1 costs at least c_a + q_aa plus the negative part of its row, of which a
        tour meets only n − 1 entries. A tour has n arcs, and one from each city that it
        neither skips nor consists of.
        """
        form, sign = self.form, -1.0 if self.form.maximize else 1.0
        negative = sp.csr_array(sign * (form.Q - sp.diags_array(form.Q.diagonal()))).minimum(0)
        rows = negative.sum(axis=1)
        if form.arcs and negative.nnz:
            rows = np.maximum(rows, (form.arcs.n - 1) * negative.min(axis=1).toarray())
        least = sign * (form.c + form.Q.diagonal()) + rows
        if form.arcs is None:
            terms = np.minimum(least, 0.0)
        elif form.arcs.directed:
            terms = np.full(form.arcs.n, np.inf)
            np.minimum.at(terms, form.arcs.tails, least)
            if optional := list(form.arcs.optional):
                terms = np.minimum(terms, np.inf if form.arcs.mandatory.sum() > 1 else 0.0)
                terms[optional] = np.minimum(terms[optional], self.skip_costs)
        else:
            terms = np.sort(least)[: form.arcs.n]
        terms = np.append(terms, sign * form.constant)
        if not np.isfinite(terms).all():
            return -sign * math.inf
        bound = float(terms.sum() - 1e-9 * np.abs(terms).sum())
        return sign * (math.ceil(bound) if self.integral else bound)

    def stands_in(self, objective: Expression) -> bool:
        """Whether a Pyomo objective is still the problem's own."""
        same_sense = objective.is_minimizing() != self.form.maximize
        return same_sense and any(objective.expr is known for known in self.expressions)


def built_objective(model: Model) -> BuiltObjective | None:
    return getattr(model, "qtsp_objective", None)


def set_objective(
    model: Model, cost: QuadraticForm | BuiltObjective, linearization: Method | None
) -> str:
    """Create ``model.objective``, and return the name of the linearization that was applied."""
    built = cost if isinstance(cost, BuiltObjective) else BuiltObjective(cost)
    form, expression = built.form, built.linear_part()
    if not (form.Q.nnz or form.dense) or linearization is None:
        linearization = "none"
    if linearization == "none":
        require_objective(linearization, len(form.x), form.Q.nnz)
        rows = zip(form.x, row_sums(form, form.Q), strict=True) if form.Q.nnz else ()
        expression += sum(x * row for x, row in rows if row.nargs())
    else:
        model.linearization = pyo.Block()
        expression += linearized(model.linearization, form, linearization)
    sense = pyo.maximize if form.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=expression, sense=sense)
    built.expressions.append(model.objective.expr)
    model.qtsp_objective = built
    return name_of(linearization)


def linearized(block: Block, form: QuadraticForm, method: Method) -> Expression:
    """Write a linearization into ``block``, and return what stands for xᵀQx."""
    m = len(form.x)
    require_objective(method, m, m * m if form.dense else form.Q.nnz)
    with PauseGC():
        expression = linearization_of(method).function(block, form)
    if not (isinstance(expression, Real) or getattr(expression, "is_numeric_type", bool)()):
        raise InputError(
            f"The linearization {name_of(method)} returned a {type(expression).__name__}. "
            "Return the linear expression that stands for xᵀQx."
        )
    return expression
