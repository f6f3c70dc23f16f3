"""`build`: a problem and four options in, an ordinary Pyomo model out."""

import inspect
import math
from collections.abc import Collection, Sequence
from numbers import Real

from qtsp_models.catalog import FORMULATIONS, LINEARIZATIONS, SHIFTS, TRANSFORMS, choose
from qtsp_models.core.aliases import Method, Model, name_of
from qtsp_models.core.choices import Choices
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from qtsp_models.models.checks import require_buildable
from qtsp_models.problems.base import Problem

# The builder of each family: (problem, Choices) -> Pyomo model.
MODELS = {
    **dict.fromkeys(("tsp", "qtsp", "adjacent", "cycle"), "qtsp_models.models.tour:build"),
    "partition": "qtsp_models.models.partition:build",
    "bqp": "qtsp_models.models.binary:build",
}


def build(
    problem: Problem,
    formulation: Method | None = None,
    transform: Method | Sequence[Method] | None = None,
    linearization: Method | None = None,
    shift: str | float | None = None,
) -> Model:
    """Build a Pyomo model with variables ``x``, in the problem's labels, and an ``objective``.

    Args:
        problem: any problem but a `BinaryProgram`.
        formulation: how subtours are ruled out: a name, or a function ``(block, net)``. By
            default ``dfj``, which leaves them to a `Circuit`.
        transform: an equivalent Q: a name or a function ``(Q, c, arcs)``, a list of those to
            apply in order, or names joined by ``+``.
        linearization: how products are replaced: a name, or a function ``(block, form)``. By
            default ``none``, which keeps them.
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
        fix = "Use solver='gsa'." if problem.family == "binary" else "Solve the problem itself."
        raise InputError(f"A {type(problem).__name__} has no Pyomo model. {fix}")
    require_buildable(problem, choices)
    model = load(MODELS[problem.family])(problem, choices)
    load("qtsp_models.models.record:record")(model, model.qtsp.written)
    methods = choices.formulation, *choices.transform, choices.linearization
    model.qtsp.written.by_user = any(map(callable, methods))
    return model


def parse_choices(
    formulation: Method | None,
    transform: Method | Sequence[Method] | None,
    shift: str | float | None,
    linearization: Method | None,
) -> Choices:
    """Check the names and functions of the model options."""
    if formulation is not None:
        _check(formulation, FORMULATIONS, "formulation", "block, net")
    if linearization is not None:
        _check(linearization, ["none", *LINEARIZATIONS], "linearization", "block, form")
    listed: list[Method] = []
    for step in transform if isinstance(transform, list | tuple) else [transform or "none"]:
        listed += [step] if callable(step) else map(str.strip, str(step).split("+"))
    for step in listed:
        _check(step, TRANSFORMS, "transform", "Q, c")
    steps = tuple(step for step in listed if step != "none")
    if shift is not None:
        if not isinstance(shift, Real):
            choose(shift, SHIFTS, "shift")
        elif not 0 <= float(shift) < math.inf:
            raise InputError(f"shift must be a finite number, 0 or more, but it is {shift}.")
    return Choices(formulation, steps, shift, linearization)


def _check(method: object, names: Collection[str], what: str, arguments: str) -> None:
    if not callable(method):
        choose(method, names, what)
        return
    signature = inspect.signature(method)
    keywords = {"arcs": None} if what == "transform" and "arcs" in signature.parameters else {}
    try:
        signature.bind(None, None, **keywords)
    except TypeError:
        raise InputError(
            f"The {what} {name_of(method)} must take ({arguments}), but it takes {signature}."
        ) from None
