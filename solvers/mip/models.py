"""Solve a Pyomo model, the user's or one built here, on HiGHS or SCIP."""

from contextlib import suppress

from qtsp_models.builder import build_chosen
from qtsp_models.core.aliases import Method, Model
from qtsp_models.core.choices import Choices
from qtsp_models.core.origin import origin_of
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem
from solvers.mip import choice
from solvers.mip.session import Session
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run

_QUICKLY_BUILT = 12


def solve_problem(
    problem: Problem, run: Run, solver: str, choices: Choices, relax: bool = False
) -> None:
    """Build the problem's model and solve it."""
    run.use("highs" if solver == "auto" else solver)
    if isinstance(problem, TourProblem) and not relax and (reason := problem.obstruction()):
        run.prove_exhausted(reason)
        return
    chosen = choice.for_problem(problem, solver, choices)
    # A small model is built first, so that a refusal does not wait for the heuristic to compile.
    is_small = problem.n <= _QUICKLY_BUILT
    if not relax and not is_small:
        run.warm_start()
    with suppress(Cancelled):
        model = until_stopped(run, lambda: build_chosen(problem, chosen))
        session = Session(model, run, solver, "none", relax)
        if relax:
            session.engine.relax()
            return
        if is_small:
            run.warm_start()
        if run.solution is not None and not run.should_stop():
            session.start_from(run.solution)
        session.engine.solve()


def solve_model(
    model: Model, run: Run, solver: str, linearization: Method | None, relax: bool
) -> None:
    """Solve the model as it stands now, and load the best solution into it."""
    run.use("highs" if solver == "auto" else solver)
    origin = origin_of(model)
    run.problem = origin.problem if origin else None
    with suppress(Cancelled):
        session = Session(model, run, solver, linearization, relax)
        if relax:
            session.load(session.engine.relax())
            return
        if run.options.start is not None and not session.start_from(run.options.start):
            run.reject_start()
        if session.origin:
            # The heuristic knows nothing of the user's constraints, so its find is only a hint.
            with run.aside(session.origin.problem) as side_run:
                side_run.warm_start()
            if side_run.solution is not None:
                session.start_from(side_run.solution)
        session.engine.solve()
        session.load(session.best)
