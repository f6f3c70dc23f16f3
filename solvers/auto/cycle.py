"""The quickest way to a certain answer on a Hamiltonian cycle."""

from contextlib import suppress

from qtsp_models.core.choices import Choices
from qtsp_models.errors import TooLargeError
from qtsp_models.lazy import load
from qtsp_models.problems.cycle import HamiltonianCycle
from solvers.native.circuit import backtracking
from solvers.runtime import clock
from solvers.runtime.run import Run

# Each turn is as long as all before it. On a small graph these take a second, and minutes.
_EARLY_TURNS, _LATE_TURNS = 6, 8


def solve(problem: HamiltonianCycle, run: Run) -> None:
    """Plain obstructions, search, the LP relaxation, a longer search, and last a MIP solver.

    The relaxation settles graphs that fail by counting, such as those that fall into more
    than k parts without k vertices. Search takes exponential time on these.
    """
    run.use("search")
    if run.solution is not None:
        run.prove_exhausted()
        return
    if reason := problem.obstruction():
        run.use("inspection")
        run.prove_exhausted(reason)
        return
    if problem.size <= backtracking.MOST_STOPS:
        backtracking.backtrack(problem, run)
        if run.should_stop():
            return
    with clock.paused():  # Only now is Numba imported.
        circuit_search = load("solvers.native.circuit.search:CircuitSearch")
    search = circuit_search(problem, run)
    run.say("Using search: propagation, with a sweep and with clause learning in turns.")
    search.take_turns(_EARLY_TURNS)
    if not run.should_stop():
        run.say("This graph is hard, and an answer may take long. A time limit ends the wait.")
        _try_relaxation(problem, run)
    with run.phase(0.8 * run.remaining()):
        search.take_turns(_LATE_TURNS)
    if not run.should_stop():
        run.say("The search has not settled it. Turning to scip.")
        _solve_model(problem, run, "scip", relax=False)


def _try_relaxation(problem: HamiltonianCycle, run: Run) -> None:
    seconds = min(0.2 * run.remaining(), 5 + run.elapsed())
    with run.phase(seconds), run.aside(problem) as side, suppress(TooLargeError):
        _solve_model(problem, side, "highs", relax=True)
    if side.infeasible:
        run.use("highs")
        run.prove_exhausted("Even the linear relaxation, with subtour cuts, has no solution.")


def _solve_model(problem: HamiltonianCycle, run: Run, solver: str, relax: bool) -> None:
    with clock.paused():  # Most graphs are settled before Pyomo would have been imported.
        solve_problem = load("solvers.mip.models:solve_problem")
    solve_problem(problem, run, solver, Choices(), relax)
