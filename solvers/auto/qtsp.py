"""``auto`` for the general QTSP, with or without a side: enumeration if it is tiny, else search."""

from qtsp_models.lazy import load
from qtsp_models.problems.qtsp import QTSP
from solvers.native import enumeration
from solvers.runtime import clock
from solvers.runtime.run import Run


def solve(problem: QTSP, run: Run) -> None:
    if problem.size <= enumeration.MOST_STOPS:
        run.use("enumeration")
        run.say("Using enumeration.")
        enumeration.solve(problem, run)
        if run.should_stop():
            return
    with clock.paused():  # Only now is Numba imported.
        search = load("solvers.auto.qtsp_search:solve")
    search(problem, run)
