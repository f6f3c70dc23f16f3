"""The heuristic for a tour with side rows."""

import math
from functools import partial

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.lazy import load
from qtsp_models.problems.tour import TourProblem
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.settings import Settings
from solvers.runtime import clock
from solvers.runtime.run import Run
from solvers.sided.implied import implied_rules
from solvers.sided.pricing import Pricing
from solvers.sided.repair import Repair
from solvers.sided.schedule import arrange

# Up to this size, annealing alone does as well as the problem's own heuristic.
_SMALL = 16
_FIRST_PRICES, _MORE_PRICES = 10, 6
_MOVES_PER_PAIR, _MOST_FIRST_MOVES = 60, 300_000
_MOST_FIRST_TRIES = 6
_RULES_EFFORT = 0.3
_ROUNDS_WITHOUT_LIMIT = 12


def solve(problem: TourProblem, run: Run) -> None:
    improve(problem, run, run.settings(Settings).iterations)


def first_solution(problem: TourProblem, run: Run) -> None:
    _SideSearch(problem, run).begin()


def improve(problem: TourProblem, run: Run, moves: float | None = None, timed: bool = True) -> None:
    """Make so many moves on each thread; by default for a while, or if ``timed`` to the limit."""
    search = _SideSearch(problem, run)
    search.begin()
    if moves is None:
        is_timed = timed and run.remaining() < math.inf and problem.size > 10
        moves = math.inf if is_timed else 4 * _ROUNDS_WITHOUT_LIMIT * search.short_round
    search.go_on(moves)


class _SideSearch:
    def __init__(self, problem: TourProblem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._random = np.random.default_rng([run.options.seed, 3])
        self._pricing = Pricing(run)
        self._starts: list[Ints] = []
        self._arranged = arrange(run.task)
        self._implied = implied_rules(problem, self._arranged)
        self._repair: Repair | None = None
        self.short_round = min(_MOVES_PER_PAIR * problem.size**2, _MOST_FIRST_MOVES)

    def begin(self) -> None:
        """Price, and anneal: ever longer, until a tour keeps the rows."""
        run, size = self._run, self._problem.size
        with run.phase(run.remaining() / 2):
            self._borrow(_FIRST_PRICES)
        if size < 4:
            run.offer_order(np.arange(size))
            run.offer_order(np.arange(size)[::-1])
        elif not run.should_stop():
            self._repair = Repair.if_it_fits(run, self._arranged.schedule, self._pricing.charges)
        for attempt in range(_MOST_FIRST_TRIES):
            if attempt == 0 or (run.solution is None and (attempt < 3 or size > _SMALL)):
                self._play(attempt, self.short_round * 1.5**attempt, self._random)

    def go_on(self, moves: float) -> None:
        run, number = self._run, 0
        while moves > 0 and not run.should_stop() and self._problem.size >= 4:
            self._borrow(_MORE_PRICES)
            length = min(moves, self.short_round * (2 + number / 3))
            fan_out(partial(self._play, number, length), self._random.spawn(run.options.threads))
            moves, number = moves - length, number + 1

    def _borrow(self, prices: int) -> None:
        """Run the heuristic of a problem that the rows resemble: with rules, or other costs."""
        run = self._run
        if self._problem.size <= _SMALL:
            return
        if self._implied is None:
            self._pricing.iterate(prices, self._random)
            self._starts = self._pricing.tours[-1:]
            return
        with clock.paused():
            search = load("solvers.native.routes.solver:search")
        ruled = self._implied.problem
        with run.aside(ruled, seed=int(self._random.integers(2**31))) as inner:
            search(ruled, inner, _RULES_EFFORT)
        if inner.solution is not None:
            self._starts = [ruled.order(inner.solution)]
            run.offer_order(self._starts[0])

    def _play(self, number: int, moves: float, random: np.random.Generator) -> None:
        """One round, from the best tour or else from each kind of start in turn."""
        run, repair, size = self._run, self._repair, self._problem.size
        if repair is None or run.should_stop():
            return
        if run.solution is not None:
            start = self._problem.order(run.solution)
        else:
            starts = [*self._starts, *self._arranged.likely, random.permutation(size)]
            start = starts[number % len(starts)]
        # A round that is short beside the tour would melt more than it can mend.
        heat = min(moves / (_MOVES_PER_PAIR * size**2), 1.0) ** 0.5
        repair.play(start, moves, heat * random.uniform(0.5, 1.5), random)
