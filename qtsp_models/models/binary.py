"""A binary quadratic problem as a Pyomo model."""

import math

import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.core.aliases import Expression, Model, Variable
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import Origin
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.limits import require_memory
from qtsp_models.models.objective import set_objective
from qtsp_models.problems.binary import BinaryQuadratic
from qtsp_models.problems.rows import Rows


def build(problem: BinaryQuadratic, choices: Choices) -> Model:
    """Optimise xᵀQx + cᵀx + constant subject to lb ≤ Ax ≤ ub, with x indexed by the labels."""
    choices.refuse_tour_options(problem)
    entries = problem.Q.nnz if sp.issparse(problem.Q) else problem.Q.size
    require_memory(
        32 * entries + 400 * problem.n + 200 * problem.constraints.A.nnz,
        f"A model with {problem.n:,} variables",
        "Use solver='heuristic'.",
    )
    model = pyo.ConcreteModel(name=problem.name or problem.kind)
    model.variables = pyo.Set(initialize=problem.labels, dimen=None)
    model.x = pyo.Var(model.variables, domain=pyo.Binary)
    x = [model.x[label] for label in problem.labels]
    model.rows = pyo.Constraint(
        range(len(problem.constraints)), rule=lambda _, row: _row(problem.constraints, row, x)
    )
    form = QuadraticForm(
        x, range(problem.n), sp.csr_array(problem.Q), problem.c, problem.constant, problem.maximize
    )
    linearization = set_objective(model, form, choices.linearization)
    model.qtsp = Origin(problem, x, {"linearization": linearization})
    return model


def _row(rows: Rows, row: int, x: list[Variable]) -> Expression:
    lower, upper = float(rows.lb[row]), float(rows.ub[row])
    span = slice(*rows.A.indptr[row : row + 2])
    terms = list(zip(rows.A.data[span].tolist(), rows.A.indices[span].tolist(), strict=True))
    if lower > upper or math.inf in (lower, -upper) or not (terms or lower <= 0 <= upper):
        return x[0] >= 2  # Pyomo and model files have no place for a row that cannot hold.
    if not terms or (lower, upper) == (-math.inf, math.inf):
        return pyo.Constraint.Skip
    body = pyo.quicksum(entry * x[column] for entry, column in terms)
    return body == lower if lower == upper else (lower, body, upper)
