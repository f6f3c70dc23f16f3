"""A point of a model's program, as the user gives it and gets it back."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qtsp_models.arrays import Floats, float_array
from qtsp_models.core.aliases import Model
from qtsp_models.core.origin import Origin
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.flatten import Flat
from solvers.mip.values import ModelValues, Prices, deliver


class Readout:
    """A solution is one of the origin's problem or, with no origin, the values of all variables.

    Attributes:
        shown: the columns that a solution stands for; −1 for a variable that has none.
        unused: for each column, whether nothing depends on it.
    """

    def __init__(self, model: Model, flat: Flat, origin: Origin | None) -> None:
        self._model, self._flat, self._origin = model, flat, origin
        self.unused = ~flat.program.used()
        if origin:
            self.unused[: len(origin.x)] = False
        self.shown = np.arange(len(origin.x)) if origin else self._columns()

    def _columns(self) -> Any:
        number = {id(x): column for column, x in enumerate(self._flat.variables)}
        own = self._model.component_data_objects(pyo.Var)
        return np.array([number.get(id(x), -1) for x in own], dtype=np.int64)

    def values(self, start: list[Any]) -> Floats:
        """The values of the ``shown`` columns in a user's start."""
        try:
            if self._origin:
                self._origin.problem.cost(start)
                start = self._origin.values(start)
            values = float_array(start, "start")
            if values.shape != self.shown.shape:
                raise InvalidSolutionError(
                    f"Give one number for each of {len(self.shown)} variables."
                )
        except InvalidSolutionError as error:
            raise InvalidSolutionError(f"start is not a solution. {error}") from None
        return values

    def listed(self, x: Floats) -> list[float]:
        """The values of all of the model's variables, in their order."""
        values = self._with_kept_values(x).tolist()
        columns = self._columns() if self._origin else self.shown
        pairs = zip(self._model.component_data_objects(pyo.Var), columns.tolist(), strict=True)
        return [values[column] if column >= 0 else v.value or 0.0 for v, column in pairs]

    def load(self, x: Floats, prices: Callable[[], Prices | None] = lambda: None) -> None:
        """Deliver a point to the model."""
        variables, values = self._flat.variables, self._with_kept_values(x)
        used = np.flatnonzero(~self.unused).tolist()
        unused = [(variables[c], float(values[c])) for c in np.flatnonzero(self.unused)]
        found = [variables[column] for column in used], values[used].tolist()
        deliver(self._model, ModelValues(*found, unused, prices))

    def _with_kept_values(self, x: Floats) -> Floats:
        """A variable that nothing uses keeps its value, if that is one that it may take."""
        program, x = self._flat.program, x.copy()
        for column in np.flatnonzero(self.unused).tolist():
            value = self._flat.variables[column].value
            if value is not None and program.lower[column] <= value <= program.upper[column]:
                x[column] = round(value) if program.integer[column] else value
        return x
