"""The triple model without Pyomo.

The root is cut and priced on HiGHS's simplex method, and turns are ruled out by their reduced
costs. What is left goes to our own tree on that LP, or to SCIP. Raw HiGHS parameters are meant for
HiGHS's own branch and bound, so with any of them the rest goes there.
"""

from collections.abc import Callable
from contextlib import suppress

from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.branchcut.turns.handover import solve_rest
from solvers.branchcut.turns.relaxation import Point
from solvers.branchcut.turns.tree import Tree
from solvers.branchcut.turns.turns import list_turns
from solvers.mip.request import MipSettings, check_parameters
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run


def solve(problem: AdjacentQTSP, run: Run, solver: str) -> None:
    check_parameters(run, solver)
    require_memory(
        memory_needed(problem),
        f"The triple model of {problem.n:,} cities",
        "Use solver='auto' or 'heuristic'.",
    )
    run.use(solver)
    run.warm_start()
    prove(problem, run, solver)


def memory_needed(problem: AdjacentQTSP) -> int:
    return (50 if problem.symmetric else 100) * problem.size**3


def prove(
    problem: AdjacentQTSP,
    run: Run,
    solver: str,
    is_hopeless: Callable[[int], bool] = lambda work: False,
) -> None:
    """Better the run's tour and bound until they meet, the run stops, or it is hopeless."""
    settings = MipSettings.of(run)
    run.chosen |= {
        "formulation": "dfj-symmetric" if problem.symmetric else "dfj",
        "transform": "none",
        "linearization": "triple",
        "relax": False,
        "solver_options": {"presolve": settings.presolve, **run.options.solver_options},
    }
    hands_over = solver != "highs" or bool(settings.parameters)

    def search() -> Point | None:
        root = tree.solve_root()
        if root is None or hands_over:
            return root
        tree.branch(root)
        return None

    try:
        with suppress(Cancelled):
            turns = list_turns(problem, run)
            if turns is None:
                return
            run.prove_bound(turns.true_bound(0.0))
            tree = Tree(turns, run, is_hopeless)
            if rest := until_stopped(run, search, interrupt=lambda: None):
                solve_rest(turns, rest.alive, tree.lp.cuts, run, solver)
            else:
                run.prove_exhausted("No tour keeps to the allowed turns and the rules.")
    except FloatingPointError:
        run.halt("numerical")
