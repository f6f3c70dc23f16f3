"""The one place that picks a method, from what is to be solved and what the user asked for.

A method is a function of a problem and a run. `solvers.auto` holds those that move from one
solver to the next as a solve goes on, such as from a proof that is out of reach to a heuristic.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from qtsp_models.builder import MODELS
from qtsp_models.core.choices import Choices
from qtsp_models.core.side import Side
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.lazy import load
from qtsp_models.models.checks import require_buildable
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem
from solvers.catalog import BRANCH_AND_CUT, MIP_SOLVERS, NATIVE_SOLVERS, family_of
from solvers.runtime.options import Options
from solvers.runtime.run import Run

Method = Callable[[Any, Run], None]

# These options of a MIP solver say how it treats a model, and leave its search alone.
_MODEL_SWITCHES = {"presolve", "rewrite_products"}
_READ_THE_SIDE = "bnc", "bnb"


def for_problem(
    problem: Problem,
    solver: str,
    options: Options,
    choices: Choices | None = None,
    relax: bool = False,
    side: Side | None = None,
) -> Method:
    """The method for a problem and its side rows. What cannot be done is refused here."""
    choices = choices or Choices()
    wants_model = choices != Choices() or relax
    wants_mip = wants_model or "presolve" in options.solver_options
    if solver in MIP_SOLVERS or (solver == "auto" and wants_mip):
        method = _on_mip_solver(problem, solver, options, choices, relax)
    elif wants_model:
        raise _builds_no_model(solver)
    elif solver == "auto" and options.solver_options:
        raise InputError("solver_options belong to one solver. Name it with solver=.")
    else:
        method = _native(problem, solver, side)
    is_trivial = (
        isinstance(problem, TourProblem) and problem.size < 3 and not problem.optional_stops
    )
    return method if relax else partial(_from_start, _try_the_only_tour if is_trivial else method)


def for_model(
    solver: str, options: Options, choices: Choices, relax: bool, is_binary: bool
) -> Literal["as written", "binary", "lifted"]:
    """How a Pyomo model is taken. ``is_binary`` says that it has no tour or partition in it."""
    wants_model = relax or choices.linearization is not None
    if solver in MIP_SOLVERS or (solver == "auto" and (wants_model or options.solver_options)):
        return "as written"
    if wants_model:
        raise _builds_no_model(solver)
    return (
        "binary" if solver != "auto" and is_binary and "bqp" in NATIVE_SOLVERS[solver] else "lifted"
    )


def _native(problem: Problem, solver: str, side: Side | None) -> Method:
    methods = NATIVE_SOLVERS[solver]
    family = family_of(problem, side)
    if family == "side" and family not in methods and solver in _READ_THE_SIDE:
        family = problem.family
    if family not in methods:
        raise _wrong_solver(problem, solver)
    method: Method = load(methods[family])
    return method


def _on_mip_solver(
    problem: Problem, solver: str, options: Options, choices: Choices, relax: bool
) -> Method:
    if problem.family not in MODELS:
        raise _wrong_solver(problem, solver)
    linearization = BRANCH_AND_CUT.get(family_of(problem))
    if linearization and not relax and choices in (Choices(), Choices(linearization=linearization)):
        # Our root is the better one, and our tree too, unless the user has tuned the solver's.
        solver = "highs" if solver == "auto" else solver
        is_tuned = options.solver_options.keys() - _MODEL_SWITCHES
        finisher = solver if solver != "highs" or is_tuned else None
        prove = load(NATIVE_SOLVERS["bnc"][problem.family])
        return partial(_under_name, solver, partial(prove, finisher=finisher))
    if isinstance(problem, TourProblem) and problem.size >= 3:
        require_buildable(problem, choices)
    solve_problem = load("solvers.mip.models:solve_problem")
    return partial(solve_problem, solver=solver, choices=choices, relax=relax)


def _from_start(method: Method, problem: Problem, run: Run) -> None:
    if (start := run.options.start) is not None:
        try:
            problem.cost(start)
        except InvalidSolutionError as error:
            raise InvalidSolutionError(f"start is not a solution. {error}") from None
        if isinstance(problem, TourProblem):
            start = problem.solution(problem.order(start))
        run.offer(start)
    method(problem, run)


def _under_name(solver: str, method: Method, problem: Problem, run: Run) -> None:
    run.use(solver)
    method(problem, run)


def _builds_no_model(solver: str) -> InputError:
    return InputError(
        f"{solver} builds no model, so it takes no formulation, transform, shift, "
        "linearization or relax. Leave them out, or use solver='highs' or 'scip'."
    )


def _wrong_solver(problem: Problem, solver: str) -> InputError:
    able = [name for name, methods in NATIVE_SOLVERS.items() if family_of(problem) in methods]
    if problem.family in MODELS:
        able += MIP_SOLVERS
    return InputError(
        f"{solver} cannot solve this {problem.kind} problem. Choose from {', '.join(able)}."
    )


def _try_the_only_tour(problem: TourProblem, run: Run) -> None:
    """One or two stops have one order."""
    run.use("enumeration" if run.solver == "auto" else run.solver, "enumeration")
    reason = ""
    try:
        run.offer(problem.solution(range(problem.size)))
    except InvalidSolutionError as error:
        reason = str(error)
    run.prove_exhausted(reason)
