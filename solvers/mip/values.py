"""The one way by which a solve's values reach a Pyomo model, or whoever asked for them instead."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.core.staleflag import StaleFlagManager

from qtsp_models.core.aliases import Model, Variable

# The duals of the constraints and the reduced costs of the variables, as (component, number).
Prices = tuple[list[tuple[Any, float]], list[tuple[Variable, float]]]


@dataclass(frozen=True)
class ModelValues:
    """A solution in the model's own variables.

    Attributes:
        unused: values for variables that no constraint or objective holds. They are no result of
            the solve, so those variables stay stale.
        prices: computes the duals and reduced costs, or returns None if there are none.
    """

    variables: Sequence[Variable]
    values: Sequence[float]
    unused: Sequence[tuple[Variable, float]] = ()
    prices: Callable[[], Prices | None] = lambda: None

    def load(self) -> None:
        for variable, value in self.unused:
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale()
        for variable, value in zip(self.variables, self.values, strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


# By the model's id, as the solve runs in a thread of its own.
_intercepted: dict[int, list[ModelValues]] = {}


def deliver(model: Model, values: ModelValues) -> None:
    """Load the values into the model, unless they are `intercepted`."""
    if id(model) in _intercepted:
        _intercepted[id(model)].append(values)
    else:
        values.load()


@contextmanager
def intercepted(model: Model) -> Iterator[list[ModelValues]]:
    """Leave the model as it is, and collect in a list what a solve delivers for it."""
    received = _intercepted[id(model)] = []
    try:
        yield received
    finally:
        _intercepted.pop(id(model), None)
