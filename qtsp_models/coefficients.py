"""Read the coefficients of Pyomo's expressions into sparse matrices."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from qtsp_models.arrays import Ints, Sparse
from qtsp_models.core.aliases import Expression, Variable
from qtsp_models.core.unsupported import UnsupportedError
from qtsp_models.errors import InputError


class Columns:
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

    def numbers(self, variables: Iterable[Variable]) -> Ints:
        return np.array([self.number(x) for x in variables], dtype=np.int64)


class Rows:
    """Collects expressions as the rows of a sparse matrix."""

    def __init__(self, columns: Columns) -> None:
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
            raise UnsupportedError(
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
