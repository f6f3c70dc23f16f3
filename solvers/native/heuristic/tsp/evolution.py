"""Populations of tours, one after another, each as large as the time allows."""

import math

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.limits import free_memory
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.tsp.costs import lengths_along
from solvers.native.heuristic.tsp.population import Population
from solvers.native.heuristic.tsp.search import LinKernighan
from solvers.runtime.run import Run

_FEWEST_MEMBERS, _FIRST_MEMBERS, _AMPLE_MEMBERS, _MOST_MEMBERS = 10, 40, 120, 300
_NODES_WITHOUT_LIMIT = 300_000  # In all members together.
_MOST_NODES = 100_000
_VAIN_GENERATIONS, _VAIN_POPULATIONS = 4, 5
_GENERATIONS_PER_OFFER = 25
_STALLED = 0.3  # Blocks take over once a generation betters less than this share of the tours.
_WIDE_SLOWDOWN = 1.6
# A member's generations take about as long as its first descent, and as long again for each so
# many nodes.
_NODES_PER_DESCENT = 4000


class Evolution:
    """Betters the tour of a search that has made its first descent."""

    def __init__(self, search: LinKernighan, run: Run) -> None:
        self._search, self._run = search, run
        self._random = np.random.default_rng([run.options.seed, run.stats.get("kicks", 0), 1])
        self._champions: list[Ints] = []

    def use_the_time(self) -> bool:
        """Breed until time is short or nothing is gained. False if no population would fit."""
        search, run, size = self._search, self._run, self._search.costs.size
        is_whole = lengths_along(search.costs, search.order).max() < np.inf
        if size > _MOST_NODES or not is_whole or run.should_stop():
            return False
        if run.remaining() == math.inf:
            members = min(_NODES_WITHOUT_LIMIT // size, _AMPLE_MEMBERS)
            return self.breed(members, wide=members == _AMPLE_MEMBERS)
        began = run.elapsed()
        search.variant(0)
        pace = (run.elapsed() - began) * (2 + size / _NODES_PER_DESCENT) / run.options.threads
        # If there is time for two populations, a small one shows how large the next can be.
        members = int(0.7 * run.remaining() / max(pace, 1e-9))
        members, wide, vain = members if members < _AMPLE_MEMBERS else _FIRST_MEMBERS, False, 0
        began, best = run.elapsed(), run.objective
        while vain < _VAIN_POPULATIONS and self.breed(members, wide):
            pace = (run.elapsed() - began) / members * (1 if wide else _WIDE_SLOWDOWN)
            members, wide = int(min(0.85 * run.remaining() / pace, _MOST_MEMBERS)), True
            vain = vain + 1 if run.objective == best else 0
            began, best = run.elapsed(), run.objective
        return bool(self._champions)

    def breed(self, members: int, wide: bool) -> bool:
        """Let one population converge, and then take in the best tours of earlier ones.

        Those come last because they would soon crowd out the variety that crossover lives on.
        ``wide`` takes more candidates. False if there is no time or memory for enough members.
        """
        search, run = self._search, self._run
        members = min(members, int(free_memory() / (40 * search.costs.size)))
        if members < _FEWEST_MEMBERS or search.near is None or run.should_stop():
            return False
        if wide:
            search.widen()
        population = Population(search.costs, search.near, members, run)
        seeds = self._random.integers(2**62, size=members)
        variants = fan_out(self._variant, seeds, run.options.threads)
        if run.should_stop():
            return False
        for member in range(members):
            population.put(member, variants.pop())
        earlier = [*self._champions[-(members // 4) :], search.order]
        self._converge(population)
        self._champions.append(population.best())
        for member, order in zip(np.argsort(-population.lengths), earlier, strict=False):
            population.put(member, search.costs.nodes(order))
        self._converge(population)
        return True

    def _variant(self, seed: int) -> Ints:
        return self._search.order if self._run.stop[0] else self._search.variant(seed)

    def _converge(self, population: Population) -> None:
        run, vain, in_blocks = self._run, 0, False
        while vain < _VAIN_GENERATIONS and not run.should_stop():
            bettered = population.advance(self._random, in_blocks)
            in_blocks |= bettered < _STALLED * len(population.tours)
            vain = 0 if bettered else vain + 1
            run.stats["generations"] = run.stats.get("generations", 0) + 1
            if run.stats["generations"] % _GENERATIONS_PER_OFFER == 0:
                self._search.consider(population.best())
        self._search.consider(population.best())
