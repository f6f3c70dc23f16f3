"""`LazyConstraint`: constraints that the user's own routine finds when they are broken."""

from collections.abc import Callable, Iterable
from typing import Any

from pyomo.core import Constraint
from pyomo.core.base.component import ModelComponentFactory

from qtsp_models.components.base import LazyComponent
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.errors import InputError
from qtsp_models.expressions import total


@ModelComponentFactory.register("Constraints that are added when a candidate breaks them.")
class LazyConstraint(LazyComponent):
    """A family of linear constraints, too large to list, given by its separation routine.

    Args:
        separate: takes the block that this component is on, with a candidate in its variables'
            ``.value``, and yields or returns the constraints that the candidate breaks. Each must
            hold for every solution. A candidate has whole numbers where the model asks for them,
            and keeps all other constraints. It is accepted if it breaks nothing that is yielded.
        doc: as for any Pyomo component.
    """

    way_out = "For other solvers, write its constraints out and deactivate it."

    def __init__(self, separate: Callable[[Block], Any], *, doc: str | None = None) -> None:
        if not callable(separate):
            raise InputError(
                f"LazyConstraint takes a function of the model, not a {type(separate).__name__}. "
                "For constraints that you can list, use pyo.Constraint."
            )
        super().__init__(ctype=LazyConstraint, doc=doc)
        self.separate = separate

    def constraints(self) -> list[Constraint]:
        """What the routine yields at the variables' current values, attached to no block."""
        found = self.separate(self.parent_block())
        is_one = hasattr(found, "is_expression_type") or isinstance(found, bool) or _is_range(found)
        if found is None or found is Constraint.Skip:
            found = ()
        elif is_one or not isinstance(found, Iterable):
            found = [found]
        # A comparison of numbers, as of an empty sum, is a plain True or False.
        kept = (item for item in found if item is not True and item is not Constraint.Skip)
        return [self._constraint(total([]) >= 1 if item is False else item) for item in kept]

    def _constraint(self, item: Expression) -> Constraint:
        try:
            constraint = Constraint(expr=item, name=f"A constraint from {self.name}")
            constraint.construct()
            constraint.to_bounded_expression()
        except (ValueError, TypeError, AttributeError):
            raise InputError(
                f"The routine of {self.name} gave {item}, which is no constraint. "
                "Yield relations among the variables, such as m.x[1] + m.x[2] <= 1."
            ) from None
        return constraint

    def _facts(self) -> dict[str, Any]:
        return {"Routine": getattr(self.separate, "__name__", type(self.separate).__name__)}


def _is_range(found: Any) -> bool:
    """Whether this is Pyomo's (lower, body, upper), rather than three constraints."""
    if not isinstance(found, tuple) or len(found) != 3:
        return False
    return bool(getattr(found[1], "is_numeric_type", bool)())
