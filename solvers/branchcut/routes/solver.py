"""Branch, cut and price under rules. Quadratic costs enter only by their linear floors."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from qtsp_models.limits import require_memory
from qtsp_models.problems.tour import TourProblem
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.routes.columns import RouteColumns
from solvers.branchcut.routes.relaxation import RouteRelaxation
from solvers.branchcut.side import ScaledSide
from solvers.branchcut.tree import Tree
from solvers.mip.request import check_parameters
from solvers.native.routes.demands import NO_TOUR, Demands, offer_lone_stops
from solvers.native.routes.floors import Floors, Prices
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run


def solve(problem: TourProblem, run: Run) -> None:
    """Get a first tour from the heuristic, and then `prove`."""
    check_parameters(run, "highs")
    run.use("bnc", "bnc-rules")
    if reason := problem.obstruction():
        run.prove_exhausted(reason)
        return
    require_memory(memory_needed(problem), f"A proof for {problem.n:,} cities", "Use 'heuristic'.")
    run.warm_start()
    prove(problem, run)
    if not run.should_stop():
        run.halt("numerical")


def memory_needed(problem: TourProblem) -> int:
    """The bytes that the root takes."""
    return 200 * problem.size**2


def prove(
    problem: TourProblem,
    run: Run,
    gives_up: Callable[[float], bool] = lambda _: False,
    is_worth_branching: Callable[[Prices], bool] = lambda _: True,
) -> None:
    """Better the run's solution and bound until they meet, the run stops, or it is given up.

    Args:
        gives_up: is asked again and again, with the LPs' work so far.
        is_worth_branching: is asked once, with what the root has proved.
    """

    def is_exhausted() -> bool:
        offer_lone_stops(problem, run)
        demands = Demands.of(problem)
        columns = RouteColumns.of(problem, demands, Floors.of(problem, demands))
        if not columns.reaches_every_stop():
            return True
        side, incumbent = ScaledSide.of(None, columns), Incumbent(columns, run)
        tree = Tree(partial(RouteRelaxation, side, incumbent, run), incumbent, run, gives_up)
        root, relaxation = tree.solve_root(), tree.relaxations[0]
        assert isinstance(relaxation, RouteRelaxation)
        return root is None or (is_worth_branching(relaxation.prices(root)) and tree.branch(root))

    try:
        with suppress(Cancelled):
            if until_stopped(run, is_exhausted, interrupt=lambda: None):
                run.prove_exhausted(NO_TOUR)
    except FloatingPointError:
        run.say("The LP is numerically too hard to prove more.")
