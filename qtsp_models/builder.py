"""`build`: a problem and four options in, an ordinary Pyomo model out."""

import math
from collections.abc import Sequence
from numbers import Real

from qtsp_models.catalog import FORMULATIONS, LINEARIZATIONS, MODELS, SHIFTS, TRANSFORMS, choose
from qtsp_models.core.aliases import Model
from qtsp_models.core.choices import Choices
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from qtsp_models.models.checks import require_buildable
from qtsp_models.problems.base import Problem


def build(
    problem: Problem,
    formulation: str | None = None,
    transform: str | Sequence[str] | None = None,
    linearization: str | None = None,
    shift: str | float | None = None,
) -> Model:
    """Build a Pyomo model with variables ``x``, in the problem's labels, and an ``objective``.

    Args:
        formulation: how subtours are ruled out; lazy ``dfj`` by default.
        transform: an equivalent Q: a name, a list applied in order, or names joined by ``+``.
        linearization: how products are replaced; ``none`` by default, which keeps them.
        shift: M for ``psd`` and ``nsd``: ``gershgorin`` (the default), ``eigenvalue`` or a number.
    """
    return build_chosen(problem, parse_choices(formulation, transform, shift, linearization))


def build_chosen(problem: Problem, choices: Choices) -> Model:
    if not isinstance(problem, Problem):
        raise InputError(
            f"build takes a problem, not a {type(problem).__name__}. "
            "Use qtsp_models.read(path) for a file, or qtsp_models.TSP(matrix) for an array."
        )
    if problem.family not in MODELS:
        raise InputError(f"A {type(problem).__name__} has no Pyomo model. Use solver='gsa'.")
    require_buildable(problem, choices)
    return load(MODELS[problem.family])(problem, choices)


def parse_choices(
    formulation: str | None,
    transform: str | Sequence[str] | None,
    shift: str | float | None,
    linearization: str | None,
) -> Choices:
    """Check the names of the model options."""
    if formulation is not None:
        choose(formulation, FORMULATIONS, "formulation")
    if linearization is not None:
        choose(linearization, ["none", *LINEARIZATIONS], "linearization")
    listed = transform if isinstance(transform, list | tuple) else [transform or "none"]
    names = [name.strip() for step in listed for name in str(step).split("+")]
    steps = tuple(name for name in names if choose(name, TRANSFORMS, "transform") != "none")
    if shift is not None:
        if not isinstance(shift, Real):
            choose(shift, SHIFTS, "shift")
        elif not 0 <= float(shift) < math.inf:
            raise InputError(f"shift must be a finite number, 0 or more, but it is {shift}.")
    return Choices(formulation, steps, shift, linearization)
