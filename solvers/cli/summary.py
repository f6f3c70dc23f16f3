"""A result as a few lines for a person."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qtsp_models.problems.base import Problem
from solvers.cli import streams
from solvers.cli.flags import as_flags
from solvers.cli.route_summary import listed, route_fields, turn_price, words
from solvers.result import Result
from solvers.text import number

_WHY_STOPPED = {
    "time_limit": "stopped at the time limit",
    "gap": "stopped at the requested gap",
    "out_of_reach": "a proof is out of reach; give --time-limit to search longer",
}
_MODEL_CHOICES = ("formulation", "transform", "shift", "linearization")
_COUNTS = ("nodes", "cuts", "iterations", "variables", "constraints")


def show_fields(fields: Mapping[str, str | None]) -> None:
    """Print the fields that have a value, in two columns."""
    streams.show(*(f"{name:<11}{text}" for name, text in fields.items() if text))


def problem_fields(problem: Problem) -> dict[str, str | None]:
    """What the problem is, what its file was read as, and what its turns cost."""
    read_as = as_flags(problem.read_as)
    return {"problem": describe_problem(problem), "read as": read_as, "turns": turn_price(problem)}


def describe_problem(problem: Problem) -> str:
    facts = problem.facts()
    details = [
        name if value is True else f"{name} = {value}"
        for name, value in facts.items()
        if name != "problem" and value is not False
    ]
    described = ", ".join([problem.kind, *details])
    return f"{problem.name} ({described})" if problem.name else described


def describe_model(options: Mapping[str, Any]) -> str:
    chosen = {name: options.get(name) for name in _MODEL_CHOICES}
    return ", ".join(f"{name} {_word(value)}" for name, value in chosen.items() if value)


def result_fields(
    problem: Problem, result: Result, *, picked: bool, relax: bool, saved: bool
) -> dict[str, str | None]:
    """``picked``: the solver was chosen for the user. ``saved``: the solution is on disk."""
    counts = [f"{name} {result.stats[name]:,}" for name in _COUNTS if result.stats.get(name)]
    return {
        **problem_fields(problem),
        "method": result.solver + (" (picked automatically)" if picked else ""),
        "model": describe_model(result.options),
        "status": _status(result, relax),
        "objective": _objective(result.objective, problem),
        "bound": None if result.bound is None else number(result.bound),
        "gap": f"{100 * result.gap:.3g}%" if result.gap else None,
        "time": f"{result.seconds:.2f} s",
        "work": ", ".join(counts),
        "solution": None if result.solution is None else listed(words(result.solution), saved),
        **route_fields(problem, result.solution, vars(result), saved),
        "hint": _hint(problem, result),
    }


def _hint(problem: Any, result: Result) -> str | None:
    is_open = result.status == "infeasible" and problem.kind == "tsp" and not problem.rules
    if (
        is_open
        and problem.matrix is not None
        and problem.roads is None
        and np.isinf(problem.matrix).sum() > problem.n
    ):
        return "a tour passes each city once; with --revisit it may pass one again"
    return None


def _status(result: Result, relax: bool) -> str:
    if result.stopped != "finished":
        return f"{result.status} ({_WHY_STOPPED.get(result.stopped, result.stopped)})"
    if relax and result.bound is not None:
        return "relaxation solved (its value is the bound)"
    remarks = {"feasible": "not proved optimal", "unknown": "no solution found, none ruled out"}
    remark = result.stats.get("reason") or remarks.get(result.status)
    return f"{result.status} ({remark})" if remark else result.status


def _objective(objective: float | None, problem: Problem) -> str | None:
    if objective is None:
        return None
    return number(objective) + (" (maximised)" if problem.maximize else "")


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(str, value))
    return number(value, 6) if isinstance(value, float) else str(value)
