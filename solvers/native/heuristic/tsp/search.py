"""Iterated Lin–Kernighan search, in rounds that threads share."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.problems.tsp import TSP
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.tsp.costs import MATRIX, PENALTY, Costs, lengths_along
from solvers.native.heuristic.tsp.greedy import Paths, rough_order, starting_edges
from solvers.native.heuristic.tsp.moves import Candidates, search
from solvers.native.heuristic.tsp.neighbours import (
    Edges,
    bridging_edges,
    candidates,
    depot_edges,
    nearest_edges,
)
from solvers.native.heuristic.tsp.tour import Tour
from solvers.runtime.run import Run

_DEPTH = 6
_NARROW, _WIDE = 10, 16
_GREEDY_WIDTH, _NOISE = 5, 2.0
_FEWEST_KICKS = 50
# In nodes. Shorter pieces would lose too many candidates, and longer ones reverse slowly.
_SHORTEST_PIECE, _LONGEST_PIECE = 2_000, 30_000
_FEWEST_FOR_THREADS = 60


class LinKernighan:
    """The best order of the stops so far, which may still break rules, and the means to better it.

    Each improvement that breaks no rule is offered to the run.

    Attributes:
        order: the best order.
        costs, near: the costs as the kernels see them, and the candidates once there are any.
    """

    def __init__(self, problem: TSP, run: Run, directed: bool, guides: Sequence[Ints] = ()) -> None:
        """Start from the best of the orders ``guides``, each mended to hold the required arcs."""
        self._problem, self._run = problem, run
        self.costs = Costs.of(problem, directed)
        self._random = np.random.default_rng([run.options.seed, run.stats.get("kicks", 0)])
        self._required = starting_edges(problem, self.costs)
        self._edges = [self.costs.required_edges()]
        self.near: Candidates | None = None
        self._value = (math.inf, math.inf)
        self._idle, self._width = 0, _NARROW
        paths = Paths(self.costs, self._required)
        for guide in guides or [rough_order(self.costs)]:
            self.consider(paths.tour(guide))

    def use_short_edges(self, restart: bool) -> None:
        """Search among near neighbours; with ``restart``, from their greedy tour if better."""
        costs, run = self.costs, self._run
        near = nearest_edges(costs, np.arange(costs.size), 7 if costs.metric == MATRIX else 5, run)
        if run.should_stop():
            return
        paths = Paths(costs, self._required)
        paths.add_cheapest(near, run)
        self._edges += [
            depot_edges(costs),
            near,
            bridging_edges(costs),
            *paths.join_ends(run)[::-1],
        ]
        if restart and not run.should_stop():
            self.consider(paths.tour(self.order))

    def use_edges(self, edges: Edges) -> None:
        """Search among the given edges, best first, from their greedy tour."""
        paths = Paths(self.costs, self._required)
        paths.add(edges)
        self._edges += [edges, *paths.join_ends(self._run)]
        self.consider(paths.tour(self.order))

    def widen(self) -> None:
        """Take more candidates. The best tours of clusters and grids have a few unlikely edges."""
        if self._width < _WIDE:
            self._width, nodes = _WIDE, np.arange(self.costs.size)
            self._edges.append(nearest_edges(self.costs, nodes, _WIDE, self._run))
            self.near = candidates(self.costs, self._edges, _WIDE, self._run)

    def improve(self, kicks: float, patience: float = np.inf) -> None:
        """Make about ``kicks`` on each thread, or give up after ``patience`` vain rounds."""
        if self._run.should_stop():
            return
        self._round(0)
        per_round = max(self._problem.size, _FEWEST_KICKS)
        while kicks > 0 and self._idle < patience and not self._run.should_stop():
            self._round(int(min(kicks, per_round)))
            kicks -= per_round

    def variant(self, seed: int) -> Ints:
        """The nodes along another good tour: a greedy one under noisy costs, after a descent."""
        assert self.near is not None
        random, costs = np.random.default_rng(seed), self.near.costs[:, :_GREEDY_WIDTH]
        usable = costs < PENALTY
        spread = np.where(usable, costs, costs[:, :1]).max(axis=1) - costs[:, 0]
        noisy = (costs + _NOISE * spread[:, None] * random.random(costs.shape))[usable]
        tails, slots = np.array(np.nonzero(usable))[:, np.argsort(noisy)]
        paths = Paths(self.costs, self._required)
        paths.add((tails.copy(), self.near.nodes[tails, slots]))
        nodes = self.costs.nodes(paths.tour(random.permutation(self.order)))
        tour = Tour.through(nodes, self.costs.size, _DEPTH, seed)
        search(tour, self.costs, self.near, 0, 0, self._run.stop)
        return tour.nodes

    def _round(self, kicks: int) -> None:
        """Threads take a piece each of a long tour, and a copy each of a short one."""
        fitted = self.costs.fitted_to(self.order)
        if self.near is None or fitted is not self.costs:
            self.costs, self.near = fitted, candidates(fitted, self._edges, self._width, self._run)
        size = self.costs.size
        threads = self._run.options.threads if kicks and size >= _FEWEST_FOR_THREADS else 1
        count = max(min(threads, size // _SHORTEST_PIECE), 1 + size // _LONGEST_PIECE)
        order = np.roll(self.order, self._random.integers(len(self.order)))
        pieces = np.array_split(order, count) if count > 1 else [order] * threads
        share = -(-kicks * min(threads, count) // count)
        shakes = self._idle % 8 if kicks and count == 1 else 0
        work = partial(self._search_piece, shakes, share)
        seeds = self._random.integers(2**62, size=len(pieces))
        results = fan_out(lambda job: work(*job), zip(pieces, seeds, strict=True), threads)
        self._run.stats["kicks"] = self._run.stats.get("kicks", 0) + share * len(pieces)
        self._idle += 1
        for result in [np.concatenate(results)] if count > 1 else results:
            self.consider(result)

    def _search_piece(self, shakes: int, kicks: int, stops: Ints, seed: int) -> Ints:
        if self._run.stop[0] or self.near is None:
            return stops
        nodes = self.costs.nodes(stops)
        tour = Tour.through(nodes, self.costs.size, _DEPTH, seed)
        search(tour, self.costs, self.near, shakes, kicks, self._run.stop)
        return self.costs.stops(tour.path(nodes[0], nodes[-1]))

    def consider(self, order: Ints) -> None:
        """Keep an order that breaks fewer rules, or as many and is no longer."""
        ruled = lengths_along(self.costs, order)
        plain = lengths_along(self.costs.without_rules(), order)
        value = np.sign(ruled[np.isinf(ruled)]).sum(), plain[ruled < np.inf].sum()
        if value < self._value:
            self._idle = 0
            with suppress(InvalidSolutionError):
                self._run.offer(self._problem.solution(order.tolist()))
        if value <= self._value:
            self.order, self._value = order, value
