"""Graph partitioning as a Pyomo model. x_i is 1 for the vertices of S.

By default each edge has a variable y_ij for |x_i − x_j|, held only from the side that the
objective pushes against:

    min  Σ w_ij y_ij
    lower ≤ Σ x_i ≤ upper                                        (balance)
    y_ij ≥ x_i − x_j,   y_ij ≥ x_j − x_i          if w_ij > 0    (leaves, enters)
    y_ij ≤ x_i + x_j,   y_ij ≤ 2 − x_i − x_j      if w_ij < 0    (touches_side, touches_rest)
    Σ_j y_ij ≥ deg(i) + 1 − upper·x_i − (n − lower)(1 − x_i)     (crowded)

The last says that the neighbours of i which do not fit on its side are cut off. It lifts the
relaxation of a dense graph far above 0. A fixed vertex has both bounds of its x at its side.

With a ``linearization``, ``none`` included, the objective is the quadratic (1 − x)ᵀAx instead:
(1) of Hager, Phan and Zhang, whose diagonal D vanishes on binary x.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.core.aliases import Expression, Model, Variable
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import Origin
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.limits import require_model
from qtsp_models.models.objective import set_objective
from qtsp_models.problems.partition import GraphPartition


class PartitionOrigin(Origin):
    """A solution lists the vertices at which x is 1."""

    problem: GraphPartition

    def solution(self, values: Floats) -> list[Any]:
        return self.problem.solution(values > 0.5)

    def values(self, solution: Iterable[Any]) -> list[float]:
        return [float(inside) for inside in self.problem.members(solution)]


def build(problem: GraphPartition, choices: Choices) -> Model:
    """``x`` is indexed by the labels, and ``y`` by the place of the edge in ``problem.edges``."""
    choices.refuse_tour_options(problem)
    edges = problem.weights.nnz // 2
    require_model(
        problem.n + 3 * edges, 7 * edges, f"A model of {edges:,} edges", "Use solver='cqb'."
    )
    model = pyo.ConcreteModel(name=problem.name or problem.kind)
    model.vertices = pyo.Set(initialize=problem.labels, dimen=None)
    model.x = pyo.Var(model.vertices, domain=pyo.Binary)
    x = [model.x[label] for label in problem.labels]
    for side, labels in enumerate((problem.outside, problem.inside)):
        for label in labels:
            model.x[label].bounds = side, side
    size, lower, upper = pyo.quicksum(x), problem.lower, problem.upper
    model.balance = pyo.Constraint(expr=size == lower if lower == upper else (lower, size, upper))
    options = {}
    if choices.linearization is None:
        _add_edge_variables(model, problem, x)
        _add_crowding(model, problem, x)
    else:
        form = QuadraticForm(x, range(problem.n), -problem.weights, problem.weights.sum(axis=1))
        options["linearization"] = set_objective(model, form, choices.linearization)
    model.qtsp = PartitionOrigin(problem, x, options)
    return model


def _add_edge_variables(model: Model, problem: GraphPartition, x: list[Variable]) -> None:
    tails, heads, weights = problem.edges
    one, other = [x[i] for i in tails.tolist()], [x[j] for j in heads.tolist()]
    costly, welcome = np.flatnonzero(weights > 0).tolist(), np.flatnonzero(weights < 0).tolist()
    model.y = y = pyo.Var(range(len(weights)), bounds=(0, 1))
    model.leaves = pyo.Constraint(costly, rule=lambda _, e: y[e] >= one[e] - other[e])
    model.enters = pyo.Constraint(costly, rule=lambda _, e: y[e] >= other[e] - one[e])
    model.touches_side = pyo.Constraint(welcome, rule=lambda _, e: y[e] <= one[e] + other[e])
    model.touches_rest = pyo.Constraint(welcome, rule=lambda _, e: y[e] <= 2 - one[e] - other[e])
    no_products = sp.csr_array((len(weights), len(weights)))
    set_objective(model, QuadraticForm(list(y.values()), list(y), no_products, weights), None)


def _add_crowding(model: Model, problem: GraphPartition, x: list[Variable]) -> None:
    inside, outside = problem.upper, problem.n - problem.lower
    stars: list[list[int]] = [[] for _ in x]
    for ends in problem.edges[:2]:
        for edge, vertex in enumerate(ends.tolist()):
            stars[vertex].append(edge)

    def crowded(_: Model, i: int) -> Expression:
        room = outside + (inside - outside) * x[i]
        return pyo.quicksum(model.y[edge] for edge in stars[i]) >= len(stars[i]) + 1 - room

    least_room = max(min(inside, outside), 1)
    hubs = [i for i, star in enumerate(stars) if len(star) >= least_room]
    model.crowded = pyo.Constraint(hubs, rule=crowded)
