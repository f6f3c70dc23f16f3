"""From parsed arguments to a problem and to the library's keyword arguments."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import qtsp_models as qm
from qtsp_models.errors import InputError
from qtsp_models.formats import find_label, input_files, with_route
from qtsp_models.formats.segments import segment_names
from qtsp_models.problems.base import Label, Problem
from qtsp_models.problems.tour import TourProblem
from solvers.cli.flags import READ_OPTIONS
from solvers.cli.route_summary import turn_warning

_MODEL_OPTIONS = ("formulation", "transform", "shift", "linearization")
_SOLVER_OPTIONS = ("solver", "time_limit", "gap", "threads", "seed", "presolve", "warm_start")


def read_problem(path: str, arguments: Namespace) -> Problem:
    problem = qm.read(path, **_given(arguments, *READ_OPTIONS))
    for warning in filter(None, [turn_warning(problem)]):
        warnings.warn(warning, stacklevel=1)
    ends = _given(arguments, "first", "last")
    pairs = _given(arguments, "required", "forbidden", "fixed_edges", "precedences")
    if not (ends or pairs or arguments.path):
        return problem
    if not isinstance(problem, TourProblem):
        raise InputError(
            f"{path}: --first, --last, --path, --before, --require, --forbid and --fix-edge apply "
            f"to tours, and this is a {problem.kind} problem. Leave them out."
        )
    lines = segment_names(problem) if getattr(problem, "segments", None) else []

    def city(typed: str) -> Label:
        named = [line for line in lines if str(line) == typed]
        return named[0] if named else find_label(problem, typed)

    route: Any = {"path": arguments.path or None} | {end: city(ends[end]) for end in ends}
    route |= {rule: [(city(a), city(b)) for a, b in pairs[rule]] for rule in pairs}
    return with_route(problem, route)


def files_read(path: str, arguments: Namespace) -> list[Path]:
    return input_files(path, arguments.costs)


def model_options(arguments: Namespace) -> dict[str, Any]:
    """Keyword arguments for `build`."""
    return _given(arguments, *_MODEL_OPTIONS)


def solve_options(arguments: Namespace) -> dict[str, Any]:
    """Keyword arguments for `solve` and `compare`."""
    options = _given(arguments, *_SOLVER_OPTIONS, *_MODEL_OPTIONS, "relax")
    return options | ({"solver_options": dict(arguments.option)} if arguments.option else {})


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
