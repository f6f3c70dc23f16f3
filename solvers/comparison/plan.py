"""From the arguments of `compare` to a list of runs."""

import itertools
import json
import os
import pickle
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

import qtsp_models as qm
from qtsp_models.builder import parse_choices
from qtsp_models.catalog import choose
from qtsp_models.errors import InputError
from qtsp_models.problems.base import Problem
from solvers.catalog import SOLVERS
from solvers.comparison.columns import FORMAT, Row
from solvers.comparison.fingerprint import problem_fingerprint, run_fingerprint
from solvers.result import plain
from solvers.runtime.options import Options
from solvers.text import number, printable

_MODEL_OPTIONS = ("formulation", "transform", "shift", "linearization")
_DEFAULTS: dict[str, Any] = {
    "solver": "auto",
    **dict.fromkeys(_MODEL_OPTIONS),
    "relax": False,
    "presolve": None,
    "warm_start": True,
    "solver_options": {},
    "time_limit": None,
    "gap": 0.0,
    "threads": 1,
    "seed": 0,
}


@dataclass(frozen=True)
class Job:
    """One run: a pickled problem, the arguments of `solve`, and the columns known beforehand."""

    problem: bytes
    options: dict[str, Any]
    row: Row


def plan(problems: Mapping[str, Problem], grids: Sequence[Mapping[str, Any]]) -> list[Job]:
    """Each problem with each combination of each grid, once."""
    combinations = [options for grid in grids for options in _combinations(grid)]
    jobs = {}
    for name, problem in problems.items():
        pickled, fingerprint = _packed(name, problem)
        facts = {"instance": name, "problem": problem.kind, "n": problem.n, "format": FORMAT}
        facts |= {"maximize": problem.maximize, "fingerprint": fingerprint}
        for options in combinations:
            run = run_fingerprint(name, fingerprint, options)
            jobs[run] = Job(pickled, options, facts | _option_cells(options) | {"run": run})
    return list(jobs.values())


def listed_instances(instances: Any) -> list[tuple[str | None, Any]]:
    """Each problem or path, with the name that the user gave it, if any."""
    if isinstance(instances, Mapping):
        return [(str(name), instance) for name, instance in instances.items()]
    is_single = isinstance(instances, str | os.PathLike) or not isinstance(instances, Iterable)
    return [(None, instance) for instance in ([instances] if is_single else instances)]


def named_problems(instances: Iterable[tuple[str | None, Any]]) -> dict[str, Problem]:
    """Read the files among ``instances``, and give each problem a name of its own."""
    problems = {}
    uses: Counter[str] = Counter()
    for given, instance in instances:
        if isinstance(instance, str | os.PathLike):
            problem, own = qm.read(instance), Path(instance).name
        elif isinstance(instance, Problem):
            problem, own = instance, instance.name or f"{instance.kind}{instance.n}"
        else:
            raise InputError(
                f"compare takes problems or paths, not a {type(instance).__name__}. "
                "Use qtsp_models.TSP(matrix) for an array, and solve for a Pyomo model."
            )
        name = base = printable(given or own)
        while name in problems:
            uses[base] += 1
            name = f"{base} ({uses[base] + 1})"
        problems[name] = problem
    if not problems:
        raise InputError("There is nothing to compare. Give at least one problem.")
    return problems


def _packed(name: str, problem: Problem) -> tuple[bytes, str]:
    try:
        return cloudpickle.dumps(problem), problem_fingerprint(problem)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{name} cannot be sent to another process ({error}). Let its functions and labels "
            "refer to plain data only."
        ) from None


def _combinations(grid: Mapping[str, Any]) -> Iterable[dict[str, Any]]:
    axes = {
        choose(name, _DEFAULTS, "option of compare"): _alternatives(name, value)
        for name, value in grid.items()
    }
    # A heuristic's optimal tour would hide the differences between models.
    has_models = any(value is not None for name in _MODEL_OPTIONS for value in axes.get(name, ()))
    defaults = _DEFAULTS | {"warm_start": not has_models}
    for values in itertools.product(*axes.values()):
        given = {name: value for name, value in zip(axes, values, strict=True) if value is not None}
        yield _checked(defaults | given)


def _alternatives(name: str, value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [value]
    if not (listed := list(value)):
        raise InputError(f"{name} lists no alternatives. Give at least one, or leave it out.")
    return listed


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse a wrong name or value before any run, and spell equal options in one way."""
    choose(options["solver"], SOLVERS, "solver")
    choices = parse_choices(*(options[name] for name in _MODEL_OPTIONS))
    shared = {name: options[name] for name in ("time_limit", "gap", "threads", "seed")}
    parsed = Options(solver_options=options["solver_options"], **shared)
    options |= {name: getattr(parsed, name) for name in shared}
    options["solver_options"] = dict(parsed.solver_options)
    if options["transform"] is not None:
        options["transform"] = "+".join(choices.transform) or "none"
    if choices.shift is not None and not isinstance(choices.shift, str):
        options["shift"] = float(choices.shift)
    for name in "relax", "presolve", "warm_start":
        if options[name] not in (None, True, False):
            raise InputError(f"{name} must be True or False, but it is {options[name]!r}.")
        options[name] = None if options[name] is None else bool(options[name])
    return options


def _option_cells(options: Mapping[str, Any]) -> Row:
    cells = dict(options)
    cells["gap_limit"] = cells.pop("gap")
    own = cells["solver_options"]
    cells["solver_options"] = json.dumps(plain(own), sort_keys=True) if own else None
    if isinstance(cells["shift"], float):
        cells["shift"] = number(cells["shift"])
    return cells
