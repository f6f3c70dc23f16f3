"""The default for graph partitioning: CQB, which gives up early if it sees no proof ahead."""

import math
from functools import partial

from qtsp_models.problems.partition import GraphPartition
from solvers.native.cqb.search import CutSearch
from solvers.native.cqb.selection import HORIZON, SECOND
from solvers.native.cqb.solver import Settings, branch_and_bound
from solvers.runtime.run import Run


def solve(problem: GraphPartition, run: Run) -> None:
    run.use("cqb")
    run.say("Using cqb, the exact branch and bound for graph partitioning.")
    branch_and_bound(problem, run, run.settings(Settings), partial(finish, run))


def finish(run: Run, search: CutSearch, in_reach: bool) -> None:
    """Search until the time limit or, without one, for as long as a proof is in reach."""
    if run.options.time_limit is not None:
        search.advance(math.inf)
        return
    # A forecast can be far too low, so ever more careful ones check it.
    stretch = HORIZON / 64
    while in_reach and stretch <= HORIZON and not run.should_stop():
        search.advance(stretch)
        in_reach = search.forecast(HORIZON, spend=max(stretch / 8, 3 * SECOND)) < math.inf
        stretch *= 2
    if not run.should_stop():
        run.say(
            "A proof is out of reach, so this run ends with the best solution and a bound. "
            "To search for longer, give a time limit or use solver='cqb'."
        )
        search.advance(2 * SECOND)
        run.halt("out_of_reach")
