"""``auto`` for a binary problem. A small one is proved in NumPy, before Numba is even imported."""

from qtsp_models.lazy import load
from qtsp_models.problems.binary import BinaryProgram, BinaryQuadratic
from solvers.auto.binary import sphere
from solvers.auto.binary.enumeration import enumerate_all, is_enumerable
from solvers.native.cut_form import CutForm
from solvers.native.pair_form import PairForm
from solvers.runtime import clock
from solvers.runtime.run import Run


def solve(problem: BinaryQuadratic | BinaryProgram, run: Run) -> None:
    if is_enumerable(problem):
        run.use("enumeration")
        run.say("Using enumeration.")
        enumerate_all(problem, run)
        return
    is_small = problem.n <= sphere.MOST_VARIABLES and not problem.constraints
    if is_small and isinstance(problem, BinaryQuadratic):
        run.use("enumeration", "sphere")
        run.say("Using enumeration within a sphere.")
        sphere.decode(CutForm.of(problem, PairForm.of(problem)), run)
        if run.should_stop():
            return
    kind = "quadratic" if isinstance(problem, BinaryQuadratic) else "smooth"
    with clock.paused():
        method = load(f"solvers.auto.binary.{kind}:solve")
    method(problem, run)
    if not run.should_stop() and run.options.time_limit is None:
        run.halt("out_of_reach")
