"""Turn a Pyomo model into a `Program`.

Pyomo's own standard-form compiler refuses quadratic terms, and drops fixed and unused variables,
which subtour cuts need.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Expression, Model, Variable
from qtsp_models.core.origin import origin_of
from qtsp_models.core.program import LazyTour, Program
from qtsp_models.errors import InputError

_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix


@dataclass(frozen=True)
class Flat:
    """A program, with the Pyomo component behind each column and row.

    The columns are the model's variables in their own order, after any ``model.qtsp.x``.
    """

    program: Program
    variables: list[Variable]
    constraints: list[Any]
    objective: Any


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

    columns = _Columns()
    tours = []
    for origin in filter(None, map(origin_of, model.block_data_objects(active=True))):
        numbers = np.array([columns.number(x) for x in origin.x], dtype=np.int64)
        if origin.lazy and origin.arcs:
            tours.append(LazyTour(origin.arcs, numbers))
    for x in model.component_data_objects(pyo.Var):
        columns.number(x)
    with PauseGC():
        costs, rows = _Rows(columns), _Rows(columns)
        offset = costs.add(objective, objective.expr if objective is not None else 0.0)
        sides = np.array([rows.add_constraint(row) for row in constraints]).reshape(-1, 2)
        ranges = np.array([_range(x) for x in columns.variables]).reshape(-1, 3)
    program = Program(
        c=costs.matrix().toarray()[0],
        A=rows.matrix(),
        row_lower=sides[:, 0].copy(),
        row_upper=sides[:, 1].copy(),
        lower=ranges[:, 0].copy(),
        upper=ranges[:, 1].copy(),
        integer=ranges[:, 2] == 1,
        offset=offset,
        maximize=objective is not None and not objective.is_minimizing(),
        Q=costs.quadratic_parts().get(0),
        quadratic_rows=rows.quadratic_parts(),
        tours=tuple(tours),
    )
    return Flat(program, columns.variables, constraints, objective)


def equations_among(x: Sequence[Variable]) -> tuple[Sparse, Floats]:
    """E and d of the active linear equations Ex = d of x's model that hold no other variable."""
    columns = _Columns(x)
    rows = _Rows(columns)
    constraints = x[0].model().component_data_objects(pyo.Constraint, active=True) if x else ()
    sides = np.array([rows.add_constraint(row)[0] for row in constraints if row.equality])
    E = rows.matrix()
    kept = np.diff(E[:, len(x) :].indptr) == 0
    kept[list(rows.quadratic_parts())] = False
    return E[kept][:, : len(x)], sides[kept]


def _refuse_unknown_components(model: Model) -> None:
    if not model.is_constructed():
        raise InputError("The model is abstract. Call create_instance() on it first.")
    for component in model.component_objects(active=True):
        is_rule = isinstance(component, ActiveComponent) and component.ctype.__name__ != "Port"
        if is_rule and component.ctype not in _UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, and only linear and "
                "quadratic constraints are understood. Transform it into those first."
            )


def _range(x: Variable) -> tuple[float, float, bool]:
    lower, upper = x.bounds
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    if x.fixed:
        if x.value is None:
            raise InputError(f"{x.name} is fixed, but has no value. Fix it to a number.")
        lower, upper = max(lower, x.value), min(upper, x.value)
    if x.is_continuous():
        return lower, upper, False
    if not x.is_integer():
        raise InputError(f"{x.name} has the domain {x.domain}. Use a real or integer range.")
    return lower, upper, True


class _Columns:
    """Numbers the variables as they are met."""

    def __init__(self, first: Iterable[Variable] = ()) -> None:
        self.variables = list(first)
        self._numbers = {id(x): number for number, x in enumerate(self.variables)}

    def number(self, x: Variable) -> int:
        number = self._numbers.get(id(x))
        if number is None:
            number = self._numbers[id(x)] = len(self.variables)
            self.variables.append(x)
        return number


class _Rows:
    """Collects expressions as the rows of a sparse matrix."""

    def __init__(self, columns: _Columns) -> None:
        self._columns = columns
        self._owners: list[Any] = []
        self._starts = [0]
        self._indices: list[int] = []
        self._weights: list[float] = []
        self._products: dict[int, list[tuple[float, int, int]]] = {}

    def add_constraint(self, constraint: Any) -> tuple[float, float]:
        """Add the body, and return the bounds on what is left without its constant."""
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        constant = self.add(constraint, body)
        return (
            -math.inf if lower is None else lower - constant,
            math.inf if upper is None else upper - constant,
        )

    def add(self, owner: Any, expression: Expression) -> float:
        """Add a row, and return its constant."""
        constant = 0.0
        for weight, x in self._terms(owner, expression):
            if x is None:
                constant += weight
            else:
                self._indices.append(self._columns.number(x))
                self._weights.append(weight)
        if not math.isfinite(constant):
            raise InputError(f"{owner.name} has the constant {constant}. Give a finite number.")
        self._owners.append(owner)
        self._starts.append(len(self._indices))
        return constant

    def _terms(self, owner: Any, expression: Expression) -> Iterator[tuple[float, Variable]]:
        """Each linear term, with None for a constant's variable. Products are set aside."""
        if type(expression) is LinearExpression:
            for term in expression.args:
                if type(term) is MonomialTermExpression:
                    weight, x = term.args
                    yield weight if type(weight) in (int, float) else pyo.value(weight), x
                else:
                    yield (1.0, term) if isinstance(term, VarData) else (pyo.value(term), None)
            return
        parts = generate_standard_repn(expression, quadratic=True)
        if parts.nonlinear_expr is not None:
            raise InputError(
                f"{owner.name} is neither linear nor quadratic. Rewrite it, or describe it as a "
                "BinaryProgram for solver='gsa'."
            )
        yield parts.constant, None
        yield from zip(parts.linear_coefs, parts.linear_vars, strict=True)
        for weight, (a, b) in zip(parts.quadratic_coefs, parts.quadratic_vars, strict=True):
            if weight:
                first, second = sorted((self._columns.number(a), self._columns.number(b)))
                self._products.setdefault(len(self._owners), []).append((weight, first, second))

    def matrix(self) -> Sparse:
        weights = np.array(self._weights, dtype=np.float64)
        for entry in np.flatnonzero(~np.isfinite(weights)):
            self._refuse(int(np.searchsorted(self._starts, entry, "right")) - 1, weights[entry])
        shape = len(self._owners), len(self._columns.variables)
        A = sp.csr_array((weights, self._indices, self._starts), shape=shape)
        A.sum_duplicates()
        A.eliminate_zeros()
        return A

    def quadratic_parts(self) -> dict[int, Sparse]:
        shape, parts = (len(self._columns.variables),) * 2, {}
        for row, products in self._products.items():
            weights, first, second = zip(*products, strict=True)
            if not math.isfinite(total := sum(weights)):
                self._refuse(row, total)
            parts[row] = sp.csr_array((weights, (first, second)), shape=shape, dtype=np.float64)
        return parts

    def _refuse(self, row: int, weight: float) -> None:
        raise InputError(f"{self._owners[row].name} has the coefficient {weight}. Make it finite.")
