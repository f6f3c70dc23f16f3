"""A first 0/1 vector that keeps the constraints, where the heuristics have found none."""

import scipy.sparse as sp

from qtsp_models.core.choices import Choices
from qtsp_models.lazy import load
from qtsp_models.problems.binary import BinaryProblem, BinaryQuadratic
from solvers.runtime import clock
from solvers.runtime.run import Run


def ensure_solution(problem: BinaryProblem, run: Run) -> None:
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
