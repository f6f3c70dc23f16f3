"""Give a model its objective, quadratic or linearized, and remember how it was made."""

import math
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.gc_manager import PauseGC

from qtsp_models.arrays import is_integral
from qtsp_models.catalog import LINEARIZATIONS
from qtsp_models.core.aliases import Block, Expression, Model
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.lazy import load
from qtsp_models.linearizations.base import row_sums
from qtsp_models.models.checks import require_objective


@dataclass
class BuiltObjective:
    """Stored as ``model.qtsp_objective``.

    Attributes:
        form: the ordered Q, which a Pyomo expression would merge into a triangle.
        expressions: those that equal the problem's cost, to tell when a user has changed it.
    """

    form: QuadraticForm
    expressions: list[Expression]

    @property
    def integral(self) -> bool:
        """Whether the objective is a whole number at every binary point."""
        Q = self.form.Q
        linear = np.append(self.form.c + Q.diagonal(), self.form.constant)
        return is_integral(linear) and is_integral(sp.triu(Q + Q.T, 1))

    def simple_bound(self) -> float:
        """A bound for a solve that stops before its first LP is done.

        Each x_a that is 1 costs at least c_a + q_aa plus the negative part of its row, of which a
        tour meets only n − 1 entries. A tour has n arcs, and one from each city.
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


def set_objective(model: Model, form: QuadraticForm, linearization: str | None) -> str:
    """Create ``model.objective``, and return the linearization that was applied."""
    if not (form.Q.nnz or form.dense) or linearization is None:
        linearization = "none"
    expression = dot(form.c.tolist(), form.x) + float(form.constant)
    if linearization == "none":
        require_objective(linearization, len(form.x), form.Q.nnz)
        rows = zip(form.x, row_sums(form, form.Q), strict=True) if form.Q.nnz else ()
        expression += sum(x * row for x, row in rows if row.nargs())
    else:
        model.linearization = pyo.Block()
        expression += linearized(model.linearization, form, linearization)
    sense = pyo.maximize if form.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=expression, sense=sense)
    model.qtsp_objective = BuiltObjective(form, [model.objective.expr])
    return linearization


def linearized(block: Block, form: QuadraticForm, name: str) -> Expression:
    """Write the named linearization into ``block``, and return what stands for xᵀQx."""
    m = len(form.x)
    require_objective(name, m, m * m if form.dense else form.Q.nnz)
    with PauseGC():
        return load(f"qtsp_models.linearizations.{LINEARIZATIONS[name].add}")(block, form)
