"""One round of the search: a beam search where costs are a table, and annealing."""

import math

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.native.heuristic.adjacent.annealing import Partners, anneal
from solvers.native.heuristic.adjacent.beam import beam_search
from solvers.native.heuristic.adjacent.candidates import find_candidates
from solvers.native.heuristic.adjacent.costs import search_costs, turns_among
from solvers.native.heuristic.adjacent.cover import cover_of
from solvers.native.heuristic.adjacent.pool import Pool
from solvers.runtime.run import Run

_FIRST_UPHILL, _LAST_UPHILL, _HOTTEST_UPHILL = 0.008, 0.0001, 0.08
_STAGES = 200
_FEWEST_STAGE_MOVES, _MOST_STAGE_MOVES = 200, 300_000
_QUENCH = 0.08  # In this last share of a round the temperature falls to 0.
_STAGES_PER_OFFER = 40
_MOST_POINTS_FOR_BEAM = 12
_NARROWEST_BEAM, _WIDEST_BEAM_TIMES_SIZE, _BEAM_STEPS_PER_SECOND = 500, 2_000_000, 1e7
_FEWEST_FOR_POOL, _MOST_FOR_POOL = 30, 250
_FRESH_MOVES_PER_PAIR, _CHILDREN, _CHILD_SHARE = 150, 8, 0.08
# A child's temperatures and subtour prices, as factors on those of this stretch of a fresh round.
_REHEATING = (1.5, 1.0), (1.1, 1.0), (0.8, 1.2), (0.5, 1.5), (0.15, 5.0)
_WARM_PROGRESS = 0.35, 0.5


class Rounds:
    """Rounds on one problem. Several threads may run them at once.

    Attributes:
        moves: how many the annealing has tried.
    """

    def __init__(self, problem: AdjacentQTSP, run: Run, order: Ints) -> None:
        self._problem, self._run, self._order = problem, run, order
        self.size, self.moves = problem.size, 0
        self._costs = search_costs(problem)
        self._table = None
        if problem.triples is not None or self.size <= _MOST_POINTS_FOR_BEAM:
            self._table = turns_among(self._costs, np.tile(np.arange(self.size), (self.size, 1)))
        self._candidates = find_candidates(self._costs, run)
        self._failures = 0
        self._pool = Pool(self._costs.directed)
        self._has_pool = _FEWEST_FOR_POOL <= self.size <= _MOST_FOR_POOL
        self._warm = np.zeros(3)  # The sums of temperatures and of prices, and their number.
        self._beam_leads = False

    def play(self, moves: int, random: np.random.Generator) -> float:
        """Offer the round's best tour and return its cost, or inf. The last winner works more."""
        steps, moves = (6 * moves, moves // 4) if self._beam_leads else (moves, moves)
        grown = self._grow(steps, random)
        annealed = self._evolve(moves, random)
        self._beam_leads = grown < annealed
        self._failures += self._run.solution is None and self._failures < 8
        return min(grown, annealed)

    def _grow(self, steps: int, random: np.random.Generator) -> float:
        if self._table is None:
            return math.inf
        width = min(max(steps / self.size**2, _NARROWEST_BEAM), _WIDEST_BEAM_TIMES_SIZE / self.size)
        width = min(width, 1 + _BEAM_STEPS_PER_SECOND * self._run.remaining() / self.size**2)
        order = beam_search(self._table, int(random.integers(self.size)), int(width), self._run)
        return math.inf if order is None else self._offer(order)

    def _evolve(self, moves: int, random: np.random.Generator) -> float:
        """Anneal afresh several times, with children of the pool in between, if the size suits.

        Returns the least cost of the fresh tours, as only they say how hard the best is to find.
        """
        fresh = _FRESH_MOVES_PER_PAIR * self.size**2
        turns = int(moves / fresh / (1 + _CHILDREN * _CHILD_SHARE))
        if turns < 2 or not self._has_pool:
            return self._anneal(self._candidates.draw(random), moves, random)
        least = math.inf
        for _ in range(turns):
            if self._run.should_stop():
                break
            partners = self._candidates.draw(random)
            least = min(least, self._anneal(partners, fresh, random))
            for _ in range(_CHILDREN if len(self._pool) and self._warm[2] else 0):
                if not self._run.stop[0]:
                    self._reheat(partners, int(_CHILD_SHARE * fresh), random)
        return least

    def _reheat(self, partners: Partners, moves: int, random: np.random.Generator) -> None:
        """Anneal a child from a temperature that joins its subtours, but keeps its family."""
        cover, best, least = self._pool.child(random), self._order.copy(), math.inf
        (temperature, price), step = self._warm[:2] / self._warm[2], moves // len(_REHEATING)
        for heat, fee in _REHEATING:
            levels, seed = (heat * temperature, fee * price), int(random.integers(2**63))
            least, _, _ = anneal(self._costs, partners, cover, best, least, *levels, step, seed)
        self.moves += moves
        if least < math.inf and self._pool.add(least, best):
            self._offer(best)

    def _anneal(self, partners: Partners, moves: int, random: np.random.Generator) -> float:
        """Steer the temperature so that the share of uphill moves falls geometrically.

        That suits any scale of costs. The price of a subtour, in temperatures, is steered too.
        If time is short, the cooling follows the clock.
        """
        run = self._run
        if run.should_stop():
            return math.inf
        best = self._order.copy()
        cover = cover_of(best)
        # Rules that keep the search from any valid tour call for more heat and a higher penalty.
        costs = self._costs._replace(penalty=self._costs.penalty * 2**self._failures)
        first_uphill = min(_FIRST_UPHILL * 2**self._failures, _HOTTEST_UPHILL)
        step = min(max(moves // _STAGES, _FEWEST_STAGE_MOVES), _MOST_STAGE_MOVES)
        temperature, price, least = 8 * self._candidates.temperature, 1.0, math.inf
        began, seconds = run.elapsed(), 0.99 * run.remaining() + 1e-9
        stage, progress = 0, 0.0
        while progress < 1 and not run.should_stop():
            cooled = temperature * min((1 - progress) / _QUENCH, 1.0)
            seed = int(random.integers(2**63))
            least, uphill, whole = anneal(
                costs, partners, cover, best, least, cooled, price * temperature, step, seed
            )
            if progress < 1 - _QUENCH:
                wanted = first_uphill * (_LAST_UPHILL / first_uphill) ** progress
                temperature *= math.exp(0.15 * max(1 - uphill / wanted, -3))
                temperature = min(temperature, costs.penalty)
            price += (1 + price / 2) * ((0.5 if progress < 1 - 2 * _QUENCH else 0.95) - whole)
            price = min(max(price, 0.0), 4 * costs.penalty / temperature)
            if _WARM_PROGRESS[0] < progress < _WARM_PROGRESS[1]:
                self._warm += temperature, price * temperature, 1
            stage, self.moves = stage + 1, self.moves + step
            progress = max(stage * step / max(moves, 1), (run.elapsed() - began) / seconds)
            if stage % _STAGES_PER_OFFER == 0 and step == _MOST_STAGE_MOVES:
                self._offer(best)
        if least < math.inf and self._has_pool:
            self._pool.add(least, best)
        return self._offer(best)

    def _offer(self, order: Ints) -> float:
        solution = self._problem.solution(order)
        try:
            cost = self._problem.cost(solution)
        except InvalidSolutionError:
            return math.inf
        self._run.record(solution, cost)
        return cost
