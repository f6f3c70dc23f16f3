"""One multilevel cycle: shrink the graph, cut the smallest one, and refine on the way back."""

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.problems.partition import FREE, GraphPartition
from solvers.native.adjacency import Adjacency, Sides
from solvers.native.heuristic.partition.coarsening import contract, match
from solvers.native.heuristic.partition.refinement import refine
from solvers.runtime.run import Run

_SMALLEST_GRAPH = 24
# Only vertices of one group merge. Its bit 1 is their side, and this bit says that they are fixed.
_FIXED = 4


class Multilevel:
    """Makes and improves feasible cuts. A cycle that is told to stop hurries to its end."""

    def __init__(
        self, problem: GraphPartition, graph: Adjacency, run: Run, rng: np.random.Generator
    ) -> None:
        self._graph, self._lower, self._upper = graph, problem.lower, problem.upper
        self._run, self._rng = run, rng
        self._sizes = np.ones(problem.n, np.int64)
        fixed = problem.fixed_sides
        self._groups: Sides = np.where(fixed == FREE, 0, _FIXED + fixed).astype(np.int8)

    def create(self) -> tuple[float, Sides]:
        """A new cut and its weight."""
        return self._cycle(self._graph, self._sizes, self._groups, True)

    def combine(self, mother: Sides, father: Sides) -> tuple[float, Sides]:
        """Start from the mother's cut, and merge no vertices that either parent keeps apart.

        So each region on which the parents differ can change sides in a few moves (Sanders and
        Schulz's combination).
        """
        groups = (mother + father + father) | self._groups
        return self._cycle(self._graph, self._sizes, groups, False)

    def shake(self, sides: Sides) -> tuple[float, Sides]:
        """Move some vertices at random, and refine."""
        moved = self._rng.random(len(sides)) < self._rng.uniform(0.05, 0.3)
        moved &= self._groups < _FIXED
        return self._refined(self._graph, self._sizes, self._groups, sides ^ moved)

    def _cycle(
        self, graph: Adjacency, sizes: Ints, groups: Sides, fresh: bool
    ) -> tuple[float, Sides]:
        n = len(sizes)
        if n > _SMALLEST_GRAPH and not self._run.stopped:
            largest = max(min(self._upper, len(self._sizes) - self._lower) // 4, 2)
            order, luck = self._rng.permutation(n), 1 + 0.3 * self._rng.random(n)
            mates = match(graph, sizes, groups, order, luck, largest)
            coarse, coarse_sizes, images = contract(graph, sizes, mates)
            if len(coarse_sizes) < 0.95 * n:
                coarse_groups = np.empty(len(coarse_sizes), np.int8)
                coarse_groups[images] = groups
                _, sides = self._cycle(coarse, coarse_sizes, coarse_groups, fresh)
                return self._refined(graph, sizes, groups, sides[images])
        sides = groups & 1
        if fresh:  # Refinement grows the side from this seed until it is large enough.
            seed = self._rng.integers(n)
            sides[seed] |= groups[seed] < _FIXED
        return self._refined(graph, sizes, groups, sides)

    def _refined(
        self, graph: Adjacency, sizes: Ints, groups: Sides, sides: Sides
    ) -> tuple[float, Sides]:
        slack = int(sizes.max()) - 1
        order = self._rng.permutation(np.flatnonzero(groups < _FIXED))
        cut = refine(
            graph, sizes, sides, order, self._lower - slack, self._upper + slack, self._run.stop
        )
        return cut, sides
