"""``auto`` for a smooth objective: GSA, a local search, and enumeration if there is time left."""

from qtsp_models.problems.binary import BinaryProgram
from solvers.auto.binary.descent import descend
from solvers.auto.binary.enumeration import enumerate_all
from solvers.auto.binary.feasibility import ensure_solution
from solvers.native.gsa.objective import Objective
from solvers.native.gsa.schedule import Settings
from solvers.native.gsa.solver import smooth
from solvers.runtime.run import Run

# Beyond this, no time limit is long enough to call f on every vector.
_MOST_ENUMERATED = 30


def solve(problem: BinaryProgram, run: Run) -> None:
    run.use("gsa")
    run.say("Using gsa, and then a search from its point.")
    with run.phase(0.8 * run.remaining()):
        smooth(problem, Objective.smooth(problem), Settings(), run)
    run.stats["gsa_objective"] = run.objective
    ensure_solution(problem, run)
    if run.solution is not None:
        descend(problem, run)
    has_time = run.options.time_limit is not None and not run.should_stop()
    if has_time and problem.n <= _MOST_ENUMERATED:
        run.use("enumeration")
        enumerate_all(problem, run)
