"""The model and MIP solver to use where the user leaves the choice open."""

from dataclasses import replace

from qtsp_models.catalog import TRANSFORMS
from qtsp_models.core.aliases import Model
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import origin_of
from qtsp_models.core.program import Program
from qtsp_models.models.objective import built_objective
from qtsp_models.models.rewrite import quadratic_components
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem

# Beyond this, one LP of the rlt model takes minutes.
_MOST_RLT_ARCS = 15 * 14


def for_problem(problem: Problem, solver: str, choices: Choices) -> Choices:
    """Fill in the options that are left out."""
    linearization = choices.linearization
    if not isinstance(problem, TourProblem):
        needs_one = linearization is None and problem.family == "bqp" and solver != "scip"
        return replace(choices, linearization="standard") if needs_one else choices
    # A transform is meant for the solver's eyes, and SCIP can take it as it is.
    if linearization is None and not (choices.transform and solver != "highs"):
        is_adjacent = problem.family == "adjacent" and _keeps_adjacency(choices.transform_name)
        linearization = _tight(is_adjacent, problem.size * (problem.size - 1))
    return replace(choices, linearization=linearization)


def solver_for(program: Program) -> str:
    return "highs" if program.is_linear and not program.ordered_sets else "scip"


def linearization_for_model(model: Model) -> str:
    origin = origin_of(model)
    if origin is None or origin.arcs is None or origin.written.loosening(model):
        return "standard"
    is_adjacent = origin.problem.family == "adjacent" and _has_own_products(model)
    return _tight(is_adjacent, len(origin.arcs.tails))


def _has_own_products(model: Model) -> bool:
    built, quadratic = built_objective(model), quadratic_components(model)
    return (
        built is not None
        and _keeps_adjacency(model.qtsp.options["transform"])
        and all(part is model.objective and built.stands_in(part) for part in quadratic)
    )


def _keeps_adjacency(transform: str) -> bool:
    """Whether only consecutive arcs still have a joint cost. A user's own transform may not."""
    return set(transform.split("+")) <= set(TRANSFORMS) - {"node-removal"}


def _tight(is_adjacent: bool, arcs: int) -> str:
    return "triple" if is_adjacent else "rlt" if arcs <= _MOST_RLT_ARCS else "glover"
