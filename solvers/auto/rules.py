"""``auto`` under rules: a plain contradiction, enumeration if the problem is tiny, else search."""

from qtsp_models.lazy import load
from qtsp_models.problems.tour import TourProblem
from solvers.native.routes import enumeration
from solvers.runtime import clock
from solvers.runtime.run import Run


def solve(problem: TourProblem, run: Run) -> None:
    """Prove the optimum if that is in reach."""
    if reason := problem.obstruction():
        run.use("inspection")
        run.prove_exhausted(reason)
    elif problem.size <= enumeration.MOST_STOPS:
        run.use("enumeration")
        enumeration.solve(problem, run)
    else:
        with clock.paused():  # Only now is Numba imported.
            search = load("solvers.auto.rules_search:solve")
        search(problem, run)
