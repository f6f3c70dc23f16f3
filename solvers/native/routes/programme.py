"""Exact dynamic programming over the sets of visited stops, for every rule and kind of cost.

It is Held and Karp's recursion, run forwards with the tests of Dumas, Desrosiers, Gélinas and
Solomon. Tight windows and many precedences leave few sets, and so do few stops.
"""

import math

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.closed import every_turn
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.rules.windows import Windows
from solvers.native.routes.demands import NO_TOUR, Demands, offer_lone_stops
from solvers.native.routes.floors import MOST_STOPS_FOR_TRIPLES, Floors, Prices
from solvers.native.routes.labels import BOUND, TIME, Labels, Steps, extend, trace
from solvers.native.routes.quadratic import quadratic_costs
from solvers.runtime.run import Run

_MOST_MEMORY = 6e8
_SWELL = 2


class Programme:
    """A problem's arrays, for attempts with more room or better prices."""

    def __init__(self, problem: TourProblem, run: Run) -> None:
        self._problem, self._run, self._demands = problem, run, Demands.of(problem)
        self._costs, self._quadratic, self._prices, self._is_whole = Floors.of(
            problem, self._demands
        )
        offer_lone_stops(problem, run)
        self._prove_bound(self._prices.base)

    def attempt(self, most_labels: float, prices: Prices | None = None) -> None:
        """Prove the optimum, or else a bound, with at most so many labels."""
        problem, run, prices = self._problem, self._run, prices or self._prices
        if isinstance(problem, AdjacentQTSP) and problem.size > MOST_STOPS_FOR_TRIPLES:
            return
        labels, end = self._first_labels(most_labels, prices.base)
        steps = self._steps(prices, labels.cutoff[0])
        pairs = quadratic_costs(problem)[1] if isinstance(problem, QTSP) else None
        first = depth = 0
        while first < end:
            new, best = extend(steps, self._demands, pairs, labels, depth, first, end, run.stop)
            run.stats["labels"] = max(end, run.stats.get("labels", 0))
            if best >= 0:
                trace(labels, best, depth)
                order = labels.path[: depth + 1]
                run.offer(problem.solution(order))
            # Layers swell for a long time, so there is no use in filling the last row.
            ahead = (new - end) * (problem.fewest_stops - depth) / _SWELL
            if new < 0 or (new - end > end - first and new + ahead > len(labels.links)):
                self._prove_bound(labels.values[first:end, BOUND].min())
                return
            first, end, depth = end, new, depth + 1
        run.prove_exhausted(NO_TOUR)

    def _prove_bound(self, bound: float) -> None:
        """No better tour costs less than this, but for rounding."""
        bound -= 1e-12 * abs(bound)
        bound = math.ceil(bound - 1e-6) if self._is_whole and math.isfinite(bound) else bound
        self._run.prove_bound(bound)

    def _first_labels(self, most: float, base: float) -> tuple[Labels, int]:
        """One for each stop that a tour may start at."""
        problem, demands, objective = self._problem, self._demands, self._run.objective
        size, (starts, closed) = problem.size, demands.starts()
        words = _words(closed, beyond=True)
        room = min(_MOST_MEMORY, free_memory() / 2) if most > 1e6 else math.inf
        rows = int(min(most, room / (52 + 8 * words.shape[1]))) + len(starts)
        cutoff = math.inf if objective is None else objective - 0.99 * self._is_whole
        labels = Labels(
            np.empty((rows, words.shape[1]), np.int64),
            np.empty((rows, 6), np.int32),
            np.empty((rows, 3)),
            np.zeros(1 + rows // 2, np.int32),
            np.empty(size + 1, np.int64),
            np.array([cutoff, problem.skip_costs.sum()]),
        )
        count = len(starts)
        labels.closed[:count], labels.links[:count] = words, starts[:, None]
        labels.values[:count] = 0.0, 0.0, base
        labels.values[:count, TIME] = demands.earliest[starts] if len(demands.latest) else 0.0
        return labels, count

    def _steps(self, prices: Prices, cutoff: float) -> Steps:
        problem, demands, size = self._problem, self._demands, self._problem.size
        tails, heads = np.nonzero(
            np.isfinite(self._costs) & (prices.base + prices.reduced < cutoff)
        )
        neighbours: list[list[int]] = [[] for _ in range(size)]
        for a, b in problem.fixed_edges:
            neighbours[a].append(b)
            neighbours[b].append(a)
        mates = np.full((size, max(map(len, neighbours))), -1)
        for stop, others in enumerate(neighbours):
            mates[stop, : len(others)] = others
        windows = problem.rule(Windows) if len(demands.latest) else None
        return Steps(
            np.ascontiguousarray(heads),
            np.searchsorted(tails, np.arange(size + 1)),
            self._costs - problem.skip_costs[:, None],
            prices.reduced,
            self._quadratic,
            every_turn(problem) if isinstance(problem, AdjacentQTSP) else np.empty((0, 0, 0)),
            windows.narrowed.least if windows else np.empty((0, 0)),
            _words(demands.closes() & ~np.eye(size, dtype=np.bool_)),
            _words(problem.stops.certain[None])[0],
            mates,
        )


def _words(sets: Bools, beyond: bool = False) -> Ints:
    """Each row of a table as bits. ``beyond`` fills the last word."""
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % 64)), constant_values=beyond)
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)
