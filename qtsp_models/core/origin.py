"""What a built model knows about itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qtsp_models.arrays import Floats
from qtsp_models.core.aliases import Block, Variable
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.written import Written

if TYPE_CHECKING:
    from qtsp_models.problems.base import Problem


@dataclass
class Origin:
    """Stored as ``model.qtsp``: the link between a model's variables and its problem.

    Attributes:
        x: the variables whose values determine a solution.
        options: the model options as they were applied, for the result to record.
        arcs: the tour structure of x, if it has one. The binaries of optional stops follow the
            arcs in x.
        written: the rows and variables that are the builder's.
    """

    problem: "Problem"
    x: list[Variable]
    options: dict[str, Any] = field(default_factory=dict)
    arcs: Arcs | None = None
    written: Written = field(default_factory=Written, repr=False)

    def solution(self, values: Floats) -> list[Any]:
        """The problem's solution for 0/1 values of x. By default, the vector itself."""
        return [round(value) for value in values.tolist()]

    def values(self, solution: Iterable[Any]) -> list[float]:
        """The values of x for a valid solution of the problem."""
        return [float(value) for value in solution]


def origin_of(block: Block) -> Origin | None:
    """The origin of a model from `build`; None for a user's own."""
    origin = getattr(block, "qtsp", None)
    return origin if isinstance(origin, Origin) else None
