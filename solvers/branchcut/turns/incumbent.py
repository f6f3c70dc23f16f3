"""The best tour so far, as the search sees it."""

import math
import threading
from contextlib import suppress

import numpy as np

from qtsp_models.arrays import Bools
from qtsp_models.core.arcs import Arcs
from qtsp_models.errors import InvalidSolutionError
from solvers.branchcut.turns.turns import Turns
from solvers.native.heuristic.adjacent.rounds import Rounds
from solvers.native.heuristic.adjacent.solver import prepare, short_round
from solvers.runtime.run import Run

# This gives the heuristic about a tenth of the time, and less as time goes on.
_WORK_PER_MOVE = 50


class Incumbent:
    """Takes tours from the LP and the heuristic. Any thread may call it.

    Attributes:
        cutoff: the most that a better tour can cost, in `Turns.costs`.
        ceiling: a cost clearly above that.
    """

    def __init__(self, turns: Turns, run: Run) -> None:
        self._turns, self._run = turns, run
        dearest = np.maximum.reduceat(turns.costs, turns.starts(turns.stops)[:-1]).sum()
        self.cutoff = 1.001 * float(dearest) or 1.0
        self.ceiling = 1.01 * self.cutoff
        self._random = np.random.default_rng([run.options.seed, 1])
        self._heuristic: Rounds | None = None
        self._lock = threading.Lock()
        self._rounds = 0
        self._update()

    def offer(self, edges: Bools) -> None:
        """Offer both directions of the tour that the edges above the diagonal form, if any."""
        tails, heads = np.nonzero(edges)
        order = Arcs(self._turns.size, tails, heads, False).order(np.ones(len(tails)))
        for either in (order, order[::-1]) if order else ():
            with suppress(InvalidSolutionError):
                self._run.offer(self._turns.problem.solution(either))
        self._update()

    def improve(self, work: int) -> None:
        """Let the heuristic have a round, if the LP's work so far has earned it one."""
        problem, moves = self._turns.problem, short_round(self._turns.size)
        is_due = work > _WORK_PER_MOVE * moves * (1 + self._rounds) * (1 + self._rounds / 16)
        if is_due and self._run.options.warm_start and self._lock.acquire(blocking=False):
            self._rounds += 1
            self._heuristic = self._heuristic or prepare(problem, self._run)
            if self._heuristic:
                self._heuristic.play(moves, self._random)
            self._lock.release()
            self._update()

    def _update(self) -> None:
        turns, solution = self._turns, self._run.solution
        if solution is not None:
            cost = math.fsum(turns.costs[turns.along(turns.problem.order(solution))])
            self.cutoff, self.ceiling = turns.cutoff(cost), 1.01 * cost
