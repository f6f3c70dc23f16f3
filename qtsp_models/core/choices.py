"""What a builder is asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from qtsp_models.core.aliases import Method, name_of
from qtsp_models.errors import InputError

if TYPE_CHECKING:
    from qtsp_models.problems.base import Problem


@dataclass(frozen=True)
class Choices:
    """The model options, with names checked. None or () leaves the choice to the builder."""

    formulation: Method | None = None
    transform: tuple[Method, ...] = ()
    shift: str | float | None = None
    linearization: Method | None = None

    @property
    def transform_name(self) -> str:
        return "+".join(map(name_of, self.transform)) or "none"

    def refuse_tour_options(self, problem: "Problem") -> None:
        """For the builders of problems that are not tours."""
        for option in "formulation", "transform", "shift":
            if getattr(self, option) not in (None, ()):
                raise InputError(
                    f"{option} applies to tours, and this is a {problem.kind} problem. "
                    "Leave it out."
                )
