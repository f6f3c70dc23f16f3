"""`solve`: check the request, pick the route, and run it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from qtsp_models.builder import parse_choices
from qtsp_models.catalog import choose
from qtsp_models.core.aliases import Method
from qtsp_models.core.choices import Choices
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from qtsp_models.problems.base import Problem
from solvers import plan
from solvers.catalog import SOLVERS
from solvers.result import Progress, Result
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from solvers.runtime.supervisor import supervise


def solve(
    target: Any,
    solver: str | None = "auto",
    *,
    formulation: Method | None = None,
    transform: Method | Sequence[Method] | None = None,
    shift: str | float | None = None,
    linearization: Method | None = None,
    relax: bool = False,
    time_limit: float | None = None,
    gap: float | None = None,
    abs_gap: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    start: Iterable[Any] | None = None,
    warm_start: bool = True,
    progress: Callable[[Progress], object] | None = None,
    presolve: bool | None = None,
    solver_options: Mapping[str, Any] | None = None,
    executor: Any = None,
) -> Result:
    """Solve a problem, or a Pyomo model, into which the solution is then loaded.

    Args:
        target: a problem of `qtsp_models`, or a linear or quadratic Pyomo model.
        solver: ``auto``, ``highs``, ``scip``, ``bnc``, ``bnb``, ``heuristic``, ``dipa``, ``cqb``
            or ``gsa``.
        formulation, transform, shift, linearization: as in `qtsp_models.build`.
        relax: solve the continuous relaxation. Its value is the result's ``bound``.
        time_limit: seconds, model building included.
        gap: stop at this relative gap; 0 by default.
        abs_gap: stop when the bound is this near the objective; 0 by default.
        threads: all cores by default.
        seed: 0 by default.
        start: a solution. The result is never worse.
        warm_start: let the heuristic give an exact solver its first solution.
        progress: called in this thread with a `Progress`, at each change and twice a second.
        presolve: short for ``solver_options={"presolve": ...}`` on the MIP solvers.
        solver_options: the chosen solver's own options.
        executor: a Dask client or `concurrent.futures.Executor` for the subtrees of ``bnb``.

    Ctrl-C ends the solve, and returns the best solution so far.
    """
    solver = choose("auto" if solver is None else solver, SOLVERS, "solver")
    choices = parse_choices(formulation, transform, shift, linearization)
    if presolve is not None:
        solver_options = {**(solver_options or {}), "presolve": presolve}
    given: dict[str, Any] = {
        "time_limit": time_limit,
        "gap": gap,
        "abs_gap": abs_gap,
        "threads": threads,
        "seed": seed,
        "start": list(start) if isinstance(start, Iterable) else start,
        "warm_start": warm_start,
        "progress": progress,
        "solver_options": solver_options,
        "executor": executor,
    }
    options = Options(**{name: value for name, value in given.items() if value is not None})
    if executor is not None and solver != "bnb":
        raise InputError("Only bnb spreads one solve over an executor. Use solver='bnb'.")
    work: Callable[[Run], None]
    if isinstance(target, Problem):
        work = partial(plan.for_problem(target, solver, options, choices, relax), target)
        run = Run(target, solver, options)
    else:
        work = _route_for_model(target, solver, choices, relax)
        run = Run(None, solver, options)
    supervise(partial(work, run), run)
    return run.result()


def _route_for_model(
    model: Any, solver: str, choices: Choices, relax: bool
) -> Callable[[Run], None]:
    if not hasattr(model, "component_data_objects"):
        raise InputError(
            f"solve takes a problem or a Pyomo model, not a {type(model).__name__}. "
            "Use qtsp_models.read(path) for a file, or qtsp_models.TSP(matrix) for an array."
        )
    if choices != Choices(linearization=choices.linearization):
        raise InputError(
            "formulation, transform and shift cannot change a model that is already built. "
            "Give them to qtsp_models.build."
        )
    solve_model = load("solvers.lifted:solve")
    return lambda run: solve_model(model, run, solver, choices, relax)
