"""The refusals that need nothing built, and so need not wait for Pyomo to be imported."""

import scipy.sparse as sp

from qtsp_models.catalog import LINEARIZATIONS, formulation_of, linearization_of
from qtsp_models.core.aliases import Method, name_of
from qtsp_models.core.choices import Choices
from qtsp_models.errors import InputError
from qtsp_models.limits import MOST_MODEL_ENTRIES, require_model
from qtsp_models.problems.base import Problem
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem

_WITHOUT_MODEL = "solver='auto' without model options."


def require_buildable(problem: Problem, choices: Choices) -> None:
    """Refuse a tour model that makes no sense or is too large."""
    if not isinstance(problem, TourProblem):
        return
    name, formulation = name_of(choices.formulation or "dfj"), formulation_of(choices.formulation)
    if problem.size < 3:
        raise InputError(
            f"A model needs at least 3 cities, and there are {problem.n}. "
            "There is nothing to choose: solve the problem directly."
        )
    if not formulation.directed and problem.optional_stops:
        raise InputError(
            f"{name} has one binary for each edge, which cannot describe a tour of two cities, "
            "and here cities may be skipped. Use formulation='dfj'."
        )
    if not formulation.directed and (problem.rules or not problem.symmetric):
        raise InputError(
            f"{name} has one variable for each edge, but here a cost or rule depends on the "
            "direction of an arc. Use formulation='dfj'."
        )
    if problem.points is None or getattr(problem, "matrix", None) is not None:
        m = len(problem.arcs(formulation.directed)[0])
    else:  # The graph is complete, and may be too large to list.
        m = problem.size * (problem.size - 1) // (1 if formulation.directed else 2)
    components, entries = formulation.size(problem.size, m)
    lazy = "formulation='dfj', which is lazy, or " if formulation.add else ""
    what = f"The {name} model of {problem.n:,} cities"
    require_model(components + m, entries + 3 * m, what, f"Use {lazy}{_WITHOUT_MODEL}")
    if has_dense_q(problem):
        require_objective(choices.linearization or "none", m, m * m)


def has_dense_q(problem: Problem) -> bool:
    return isinstance(problem, QTSP) and not sp.issparse(problem.Q)


def require_objective(linearization: Method, variables: int, products: int) -> None:
    """Refuse an objective that is too large to build."""
    if linearization == "none":
        size, what = (variables, 2 * products), "The quadratic objective"
    else:
        size = linearization_of(linearization).size(variables, products)
        what = f"The {name_of(linearization)} linearization"
    require_model(
        *size,
        f"{what} of {products:,} products in {variables:,} variables",
        _fix(variables, products),
    )


def _fix(variables: int, products: int) -> str:
    glover_fits = LINEARIZATIONS["glover"].size(variables, products)[1] <= MOST_MODEL_ENTRIES
    return f"Use {'a smaller linearization such as glover, or ' * glover_fits}{_WITHOUT_MODEL}"
