"""What a builder is asked for."""

from dataclasses import dataclass

from qtsp_models.errors import InputError
from qtsp_models.problems.base import Problem


@dataclass(frozen=True)
class Choices:
    """The model options, with names checked. None or () leaves the choice to the builder."""

    formulation: str | None = None
    transform: tuple[str, ...] = ()
    shift: str | float | None = None
    linearization: str | None = None

    def refuse_tour_options(self, problem: Problem) -> None:
        """For the builders of problems that are not tours."""
        for option in "formulation", "transform", "shift":
            if getattr(self, option) not in (None, ()):
                raise InputError(
                    f"{option} applies to tours, and this is a {problem.kind} problem. "
                    "Leave it out."
                )
