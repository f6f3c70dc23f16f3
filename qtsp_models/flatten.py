"""Turn a Pyomo model into a `Program`.

Pyomo's own standard-form compiler refuses quadratic terms, and drops fixed and unused variables,
which subtour cuts need.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent

from qtsp_models.arrays import Floats
from qtsp_models.coefficients import Columns, Rows
from qtsp_models.components.base import Guard
from qtsp_models.components.circuit import Circuit, Graph
from qtsp_models.components.lazy_constraint import LazyConstraint
from qtsp_models.components.separator import Separator
from qtsp_models.core.aliases import Block, Model, Variable
from qtsp_models.core.origin import origin_of
from qtsp_models.core.program import LazyTour, OrderedSet, Program
from qtsp_models.core.unsupported import UnsupportedError
from qtsp_models.errors import InputError

_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix),
    *(Circuit, LazyConstraint),
)
# A solver returns values this far from a whole number or beyond a bound, and users fix them.
_FIXING_NOISE = 1e-6
# Bounds that cross by this share of their size, as 0.1 + 0.2 and 0.3 do, are equal.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Flat:
    """A program, with the Pyomo component behind each column and row.

    Attributes:
        variables: any ``model.qtsp.x``, then the variables of the active blocks in their own
            order, then those from elsewhere that the model uses.
        constraints: for each row its constraint; or its circuit, for the last rows, which are
            those that a circuit implies and the model does not have.
        circuits: the component behind each of the program's tours.
    """

    program: Program
    variables: list[Variable]
    constraints: list[Any]
    objective: Any
    circuits: list[Circuit]


def flatten(model: Model, added: Block | None = None, replaced: Iterable[Any] = ()) -> Flat:
    """Flatten the active part of ``model``, with ``added`` in place of ``replaced``."""
    _refuse_unknown_components(model)
    skipped = {id(component) for component in replaced}

    def active(kind: type) -> list[Any]:
        blocks = [model] if added is None else [model, added]
        found = (c for block in blocks for c in block.component_data_objects(kind, active=True))
        return [component for component in found if id(component) not in skipped]

    objectives, constraints = active(pyo.Objective), active(pyo.Constraint)
    if len(objectives) > 1:
        names = " and ".join(objective.name for objective in objectives[:2])
        raise InputError(f"The model has two active objectives, {names}. Deactivate one.")
    objective = objectives[0] if objectives else None

    columns, circuits, lazy = Columns(), active(Circuit), active(LazyConstraint)
    for origin in filter(None, map(origin_of, model.block_data_objects(active=True))):
        columns.numbers(origin.x)
    columns.numbers(model.component_data_objects(pyo.Var, active=True))
    tours = tuple(lazy_tour(circuit.graph, columns) for circuit in circuits)
    sets = (sos for sos in active(pyo.SOSConstraint) if not isinstance(sos, Guard))
    ordered_sets = tuple(_ordered_set(sos, columns) for sos in sets)
    with PauseGC():
        costs, rows = Rows(columns), Rows(columns)
        offset = costs.add(objective, objective.expr if objective is not None else 0.0)
        sides = np.array([rows.add_constraint(row) for row in constraints]).reshape(-1, 2)
        ranges = np.array([_range(x) for x in columns.variables]).reshape(-1, 3)
    program = Program(
        costs.matrix().toarray()[0],
        rows.matrix(),
        *_uncrossed(sides[:, 0], sides[:, 1]),
        *_uncrossed(ranges[:, 0], ranges[:, 1]),
        integer=ranges[:, 2] == 1,
        offset=offset,
        maximize=objective is not None and not objective.is_minimizing(),
        Q=costs.quadratic_parts().get(0),
        quadratic_rows=rows.quadratic_parts(),
        tours=tours,
        separators=tuple(Separator(component, columns.variables) for component in lazy),
        ordered_sets=ordered_sets,
    )
    for circuit, tour in zip(circuits, tours, strict=True):
        program = _with_implied_rows(program, tour)
        constraints += [circuit] * (len(program.row_lower) - len(constraints))
    return Flat(program, columns.variables, constraints, objective, circuits)


def lazy_tour(graph: Graph, columns: Columns) -> LazyTour:
    """A cycle's variables as columns."""
    visit, stay = (
        {node: columns.number(x) for node, x in by_node.items()}
        for by_node in (graph.visit, graph.stay)
    )
    return LazyTour(graph.arcs, columns.numbers(graph.x), visit, stay)


def _with_implied_rows(program: Program, tour: LazyTour) -> Program:
    E, d = tour.degree_rows(len(program.c))
    if (missing := ~program.has_equations(E, d)).any():
        program = program.with_rows(E[missing], d[missing], d[missing])
    A, b = tour.loop_rows(len(program.c))
    return program.with_rows(A, np.full(len(b), -np.inf), b) if len(b) else program


def _ordered_set(sos: Any, columns: Columns) -> OrderedSet:
    if sos.level not in (1, 2):
        raise InputError(f"{sos.name} is an SOS of level {sos.level}. Only 1 and 2 are understood.")
    members = sorted(sos.get_items(), key=lambda member: pyo.value(member[1]))
    return OrderedSet(sos.level, columns.numbers(x for x, _ in members))


def _uncrossed(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    crossed = np.flatnonzero((lower > upper) & np.isfinite(lower) & np.isfinite(upper))
    noise = crossed[lower[crossed] - upper[crossed] <= _ROUNDING * np.abs(upper[crossed])]
    lower = lower.copy()
    lower[noise] = upper[noise]
    return lower, upper.copy()


def _refuse_unknown_components(model: Model) -> None:
    if not model.is_constructed():
        raise InputError("The model is abstract. Call create_instance() on it first.")
    for component in model.component_objects(active=True):
        is_rule = isinstance(component, ActiveComponent) and component.ctype.__name__ != "Port"
        if is_rule and component.ctype not in _UNDERSTOOD:
            raise UnsupportedError(
                f"{component.name} is a {component.ctype.__name__}, and only linear and "
                "quadratic constraints are understood. Transform it into those first."
            )


def _range(x: Variable) -> tuple[float, float, bool]:
    lower, upper = x.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if x.fixed:
        if x.value is None:
            raise InputError(f"{x.name} is fixed, but has no value. Fix it to a number.")
        value = x.value
        if not math.isfinite(value):
            raise InputError(f"{x.name} is fixed to {value}. Fix it to a finite number.")
        nearest = min(max(round(value) if x.is_integer() else value, lower), upper)
        if abs(nearest - value) <= _FIXING_NOISE + _ROUNDING * abs(value):
            value = nearest
        lower, upper = max(lower, value), min(upper, value)
    if x.is_continuous():
        return lower, upper, False
    if not x.is_integer():
        raise InputError(f"{x.name} has the domain {x.domain}. Use a real or integer range.")
    return lower, upper, True
