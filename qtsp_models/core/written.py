"""A record of what a builder wrote, to tell it from what the user did afterwards."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from qtsp_models.core.aliases import Block, Expression, Variable


class Alike(NamedTuple):
    """Variables with the same bounds and kind."""

    members: list[Variable]
    bounds: tuple[Any, Any]
    is_integer: bool


def alike(variables: Iterable[Variable]) -> Iterator[Alike]:
    """Group neighbours that were declared alike. Asking each for its bounds is ten times slower."""
    for _, group in groupby(variables, attrgetter("_domain", "_lb", "_ub")):
        members = list(group)
        yield Alike(members, members[0].bounds, members[0].is_integer())


@dataclass
class Written:
    """The builder's components, as they were when it finished.

    Attributes:
        constraints: the constraints and circuits.
        expressions: that of each constraint, and None for a circuit.
        groups: the variables.
        by_user: whether a function of the user's wrote some of them.
    """

    constraints: list[Any] = field(default_factory=list)
    expressions: list[Expression] = field(default_factory=list)
    groups: list[Alike] = field(default_factory=list)
    by_user: bool = False

    @property
    def rows(self) -> Iterator[tuple[Any, Expression]]:
        return zip(self.constraints, self.expressions, strict=True)

    @property
    def variables(self) -> Iterator[tuple[Variable, tuple[Any, Any], bool]]:
        """Each variable with its bounds, and whether it is a whole number."""
        return ((x, bounds, whole) for members, bounds, whole in self.groups for x in members)

    def forget(self, constraint: Any) -> None:
        place = self.constraints.index(constraint)
        del self.constraints[place], self.expressions[place]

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
        for members, (low, high), was_integer in self.groups:
            for (x, *_), (lower, upper), is_integer in alike(members):
                if was_integer and not is_integer:
                    return f"{x.name} is no longer a whole number."
                is_lower = low is not None and (lower is None or lower < low)
                if is_lower or (high is not None and (upper is None or upper > high)):
                    return f"The bounds of {x.name} were widened."
        return None
