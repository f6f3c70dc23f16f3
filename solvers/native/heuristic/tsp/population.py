"""Tours that edge assembly crossover draws together, generation by generation."""

import numpy as np
from scipy.special import entr

from qtsp_models.arrays import Ints
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.tsp.child import Child, walk
from solvers.native.heuristic.tsp.costs import LARGEST, PENALTY, Costs, lengths_along
from solvers.native.heuristic.tsp.crossover import SLOTS, Census, count_edges, cross
from solvers.native.heuristic.tsp.cycles import Cycles
from solvers.native.heuristic.tsp.moves import Candidates
from solvers.runtime.run import Run

_FEWEST_PER_THREAD = 4


class Population:
    """Room for so many tours, each of which `put` fills.

    Attributes:
        tours: each node's two neighbours in each tour.
        lengths: each tour's whole-number cost, up to a constant.
    """

    def __init__(self, costs: Costs, near: Candidates, members: int, run: Run) -> None:
        self._costs, self._near, self._run = costs, near, run
        self.tours = np.zeros((members, costs.size, 2), np.int32)
        self.lengths = np.zeros(members)
        counts = np.zeros(costs.size * SLOTS, np.int16)
        self._census = Census(counts, entr(np.arange(members + 1) / members))
        threads = max(min(run.options.threads, members // _FEWEST_PER_THREAD), 1)
        self._memories = [(Child.of(costs.size), Cycles.of(costs.size)) for _ in range(threads)]

    def put(self, member: int, nodes: Ints) -> None:
        """Replace a member by the tour along ``nodes``."""
        costs, links = self._costs, self.tours[member]
        log = np.empty((costs.size, 2, 3), np.int64)
        log[:, :, 0], log[:, :, 1] = np.arange(costs.size)[:, None], links
        links[nodes, 0], links[nodes, 1] = np.roll(nodes, 1), np.roll(nodes, -1)
        log[:, :, 2] = links
        count_edges(self._census, log.reshape(-1, 3), links.size, 1)
        ruled = lengths_along(costs, order := costs.stops(nodes))
        plain = lengths_along(costs.without_rules(), order)[ruled < np.inf]
        scaled = np.clip((plain - costs.base) * costs.scale, -LARGEST, LARGEST)
        self.lengths[member] = scaled.sum() + PENALTY * np.sign(ruled[np.isinf(ruled)]).sum()

    def best(self) -> Ints:
        """The shortest tour, as an order of the stops."""
        child = self._memories[0][0]
        walk(self.tours[self.lengths.argmin()], child)
        return self._costs.stops(child.order.astype(np.int64))

    def advance(self, random: np.random.Generator, in_blocks: bool) -> int:
        """Cross each tour with another, and return how many got shorter.

        Each thread has a ring of tours and a census of its own, so a seed decides the outcome.
        """
        rings = np.array_split(random.permutation(len(self.tours)), len(self._memories))
        seeds, before = random.integers(2**62, size=len(self.tours)), self.lengths.copy()
        shared = self._census

        def go_round(thread: int) -> Census:
            census, ring = shared._replace(counts=shared.counts.copy()), rings[thread]
            rest = self._costs, self._near, census, *self._memories[thread]
            for member, other in zip(ring, np.roll(ring, 1), strict=True):
                if not self._run.stop[0]:
                    links, mate = self.tours[member], self.tours[other]
                    self.lengths[member] -= cross(links, mate, *rest, seeds[member], in_blocks)
            return census

        self._census, *others = fan_out(go_round, range(len(rings)))
        for census in others:
            self._census.counts[:] += census.counts - shared.counts
        return int((self.lengths < before).sum())
