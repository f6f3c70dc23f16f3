"""A `LazyConstraint` as a function of arrays, which is how a solver calls it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.coefficients import Columns, Rows
from qtsp_models.components.lazy_constraint import LazyConstraint
from qtsp_models.core.aliases import Variable
from qtsp_models.core.program import Row
from qtsp_models.errors import InputError


class Separator:
    """Shows a point to the user's routine, and returns its constraints as rows."""

    def __init__(self, component: LazyConstraint, variables: Sequence[Variable]) -> None:
        self._component, self._columns = component, Columns(variables)

    def __call__(self, x: Floats) -> list[Row]:
        rows, name = Rows(self._columns), self._component.name
        with _holding(self._columns.variables, x):
            sides = [rows.add_constraint(row) for row in self._component.constraints()]
        for stranger in self._columns.variables[len(x) :]:
            raise InputError(
                f"A constraint from {name} uses {stranger.name}, which the solver was not given. "
                "Declare it on an active block of the model, before the solve."
            )
        if rows.quadratic_parts():
            raise InputError(f"A constraint from {name} is quadratic. Yield linear ones only.")
        A = rows.matrix()
        spans = map(slice, A.indptr[:-1], A.indptr[1:])
        return [
            Row(A.indices[span].astype(np.int64), A.data[span], *bounds)
            for span, bounds in zip(spans, sides, strict=True)
        ]


@contextmanager
def _holding(variables: Sequence[Variable], x: Floats) -> Iterator[None]:
    """A candidate may be turned down, so the model gets its own values back."""
    free = [(v, new) for v, new in zip(variables, x.tolist(), strict=True) if not v.fixed]
    before = [(variable, variable.value, variable.stale) for variable, _ in free]
    try:
        for variable, value in free:
            variable.set_value(value, skip_validation=True)
        yield
    finally:
        for variable, value, stale in before:
            variable.set_value(value, skip_validation=True)
            variable.stale = stale
