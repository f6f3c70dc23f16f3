"""A record of what a builder wrote, to tell it from what the user did afterwards."""

from dataclasses import dataclass, field
from typing import Any

from qtsp_models.core.aliases import Block, Expression, Variable


@dataclass
class Written:
    """The builder's components, as they were when it finished.

    Attributes:
        rows: each constraint with its expression, and each circuit with None.
        variables: each variable with its bounds, and whether it is a whole number.
        by_user: whether a function of the user's wrote some of them.
    """

    rows: list[tuple[Any, Expression]] = field(default_factory=list)
    variables: list[tuple[Variable, tuple[Any, Any], bool]] = field(default_factory=list)
    by_user: bool = False

    def loosening(self, model: Block) -> str | None:
        """What the user did that may admit more than the builder's model does, if anything.

        Added rows, fixed variables and tighter bounds admit less, and so do not count.
        """
        blocks = {id(block) for block in model.block_data_objects(active=True)}
        for row, expression in self.rows:
            if not row.active or id(row.parent_block()) not in blocks:
                return f"{row.name} was deactivated or deleted."
            if expression is not None and row.expr is not expression:
                return f"{row.name} was changed."
        for x, (low, high), is_integer in self.variables:
            lower, upper = x.bounds
            if is_integer and not x.is_integer():
                return f"{x.name} is no longer a whole number."
            is_lower = low is not None and (lower is None or lower < low)
            if is_lower or (high is not None and (upper is None or upper > high)):
                return f"The bounds of {x.name} were widened."
        return None
