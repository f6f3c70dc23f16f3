"""The best route for a binary problem: enumeration if it is tiny, else GSA and then search."""

import math
from dataclasses import replace

import scipy.sparse as sp

from qtsp_models.core.choices import Choices
from qtsp_models.lazy import load
from qtsp_models.problems.binary import BinaryProblem, BinaryProgram, BinaryQuadratic
from solvers.auto.binary.bounds import quick_bound
from solvers.auto.binary.descent import descend
from solvers.auto.binary.enumeration import enumerate_all, is_enumerable
from solvers.native.gsa.objective import Objective
from solvers.native.gsa.schedule import Settings
from solvers.native.gsa.solver import smooth
from solvers.native.heuristic.binary.search import FlipSearch
from solvers.native.pair_form import PairForm
from solvers.runtime import clock
from solvers.runtime.run import Run

# The search goes on from GSA's point, so a rough trajectory will do.
_QUICK = Settings(mu_ratio=0.45, gamma_ratio=2.5, iterations=4, rounding="nearest")


def solve(problem: BinaryQuadratic | BinaryProgram, run: Run) -> None:
    if is_enumerable(problem):
        run.use("enumeration")
        run.say("Using enumeration.")
        enumerate_all(problem, run)
        return
    run.use("heuristic" if isinstance(problem, BinaryQuadratic) else "gsa")
    run.say("A proof is out of reach. Using gsa, and then a search from its point.")
    if isinstance(problem, BinaryQuadratic):
        _solve_quadratic(problem, run)
    else:
        _solve_smooth(problem, run)
    if not run.should_stop() and run.remaining() == math.inf:
        run.halt("out_of_reach")


def _solve_quadratic(problem: BinaryQuadratic, run: Run) -> None:
    form = PairForm.of(problem)
    settings = replace(_QUICK, rounding="threshold") if problem.constraints else _QUICK
    with run.phase(0.15 * run.remaining()):
        smooth(problem, Objective.quadratic(form), settings, run)
    run.stats["gsa_objective"] = run.objective
    if run.should_stop():
        return
    run.prove_bound(quick_bound(problem, form, spectral=run.remaining() > 1.5))
    if problem.constraints and run.solution is None:
        with run.phase(0.2 * run.remaining()):
            search = FlipSearch(problem, form, run)
            search.spend(search.usual_work / 4, use_time=False)
        _ensure_solution(problem, run)
    if not run.should_stop():
        search = FlipSearch(problem, form, run)
        search.spend(search.usual_work, use_time=True)


def _solve_smooth(problem: BinaryProgram, run: Run) -> None:
    with run.phase(0.8 * run.remaining()):
        smooth(problem, Objective.smooth(problem), Settings(), run)
    run.stats["gsa_objective"] = run.objective
    _ensure_solution(problem, run)
    if run.solution is not None:
        descend(problem, run)


def _ensure_solution(problem: BinaryProblem, run: Run) -> None:
    """If there is none yet, have HiGHS find a feasible vector or prove that there is none."""
    if run.solution is not None or run.should_stop():
        return
    run.say("No feasible vector yet. Asking highs for one, which may take long.")
    with clock.paused():
        solve_problem = load("solvers.mip.models:solve_problem")
    feasibility = BinaryQuadratic(sp.csr_array((problem.n,) * 2), constraints=problem.constraints)
    with run.aside(feasibility) as side:
        solve_problem(feasibility, side, "highs", Choices())
    if side.solution is not None:
        run.offer(side.solution)
    elif side.infeasible:
        run.use("highs")
        run.prove_exhausted("No 0/1 vector satisfies all the constraints.")
