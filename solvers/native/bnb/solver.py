"""Exact search for tours with costs on pairs of arcs: branch and bound on the level-1 RLT bound.

`search` shares out subtrees, `task` searches one, `fixed_point` turns its costs into whole
numbers, and the kernels of `tree`, `nodes`, `sweeps` and `assignment` do the work.
A side is prepared by `pricing`, enters the costs as `prices`, and prunes by `propagation`.
"""

from dataclasses import dataclass

from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from solvers.native.bnb.search import WORK_PER_SECOND, TreeSearch
from solvers.native.heuristic.qtsp import solver as heuristic
from solvers.runtime.run import Run


@dataclass(frozen=True)
class Settings:
    """``bnb`` has no options of its own."""


def solve(problem: TourProblem, run: Run) -> None:
    run.settings(Settings)
    search = TreeSearch(problem, run)
    run.warm_start()
    search.advance(2 * WORK_PER_SECOND)
    # A long search repays a better tour.
    wanted = run.options.warm_start and run.side is None and not run.should_stop()
    if wanted and isinstance(problem, QTSP):
        heuristic.improve(problem, run)
    search.advance()
