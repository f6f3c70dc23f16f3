"""One round of cuts for a fractional point."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.branchcut.edges.blossoms import shrunk_blossoms
from solvers.branchcut.edges.cuts import Labels, Pool, left_sides, pick, right_sides
from solvers.branchcut.edges.tighten import tighten
from solvers.kernels.mincut import light_cuts, smaller_side

_LEAST_VIOLATION = 0.01
_NEARLY_VIOLATED = 0.6
_MOST_TIGHTENED = 100
_LEVELS = 4
_LEAST_SHRUNK = 0.8  # Edges down to about this value may be shrunk, into teeth that are not tight.
_MOST_CUTS = 50


class Separator:
    """Finds subtour constraints exactly, and combs by heuristics and from its pool.

    Attributes:
        is_connected: whether the last point was near enough to a tour to seek combs for.
    """

    def __init__(self, size: int, random: np.random.Generator) -> None:
        self.pool = Pool(size)
        self._size, self.is_connected = size, True
        self._random = random

    def violated(
        self, tails: Ints, heads: Ints, values: Floats, known: Labels, tries: int
    ) -> Labels:
        """The most violated cuts. ``known`` are those in the LP; ``tries`` sets the effort."""
        point = tails, heads, values
        subtours = light_cuts(self._size, *point, 2.0 - 1e-4).T.astype(np.int16, order="C")
        found = [subtours]
        # Combs are wasted on a point that is still far from connected.
        self.is_connected = bool((left_sides(subtours, subtours.shape[1], *point) > 1.5).all())
        if tries and self.is_connected:
            found += self._combs(tails, heads, values, known, tries)
        labels = np.ascontiguousarray(np.hstack(found))
        violations = right_sides(labels) - left_sides(labels, labels.shape[1], *point)
        cuts = self._distinct(labels, tails, heads)
        cuts = cuts[(violations[cuts] > _LEAST_VIOLATION) | (cuts < subtours.shape[1])]
        best = np.argsort(-violations[cuts], kind="stable")[: max(_MOST_CUTS, self._size // 8)]
        return pick(labels, cuts[best])

    def _combs(
        self, tails: Ints, heads: Ints, values: Floats, known: Labels, tries: int
    ) -> list[Labels]:
        point = tails, heads, values
        slacks = self.pool.slacks(*point)
        pooled = pick(self.pool.labels, np.flatnonzero(slacks < -_LEAST_VIOLATION))
        near = np.flatnonzero((slacks >= -_LEAST_VIOLATION) & (slacks < _NEARLY_VIOLATED))
        starts = [pick(known, np.flatnonzero(known.max(axis=0) > 1))]
        starts.append(pick(self.pool.labels, self._random.permutation(near)[:_MOST_TIGHTENED]))
        for seed in self._random.integers(2**31, size=tries):
            group = self._groups(known, point)
            least = self._random.uniform(_LEAST_SHRUNK, 1 - 1e-6)
            starts.append(shrunk_blossoms(group, *point, _LEVELS, _NEARLY_VIOLATED, least, seed).T)
        labels = np.ascontiguousarray(np.hstack(starts))
        combs = labels.T[self._distinct(labels, tails, heads)].copy()
        tighten(combs, *point, int(self._random.integers(2**31)))
        return [pooled, combs.T]

    def _groups(self, known: Labels, point: tuple[Ints, Ints, Floats]) -> Ints:
        """Each node's group, named by a member. Half the time, some tight sets are groups."""
        group, is_taken = np.arange(self._size), np.zeros(self._size, np.bool_)
        if self._random.random() < 0.5:
            return group
        sets = pick(known, np.flatnonzero(known.max(axis=0) == 1))
        tight = np.flatnonzero(left_sides(sets, sets.shape[1], *point) < 2.1)
        for cut in self._random.permutation(tight)[: int(self._random.random() * len(tight))]:
            nodes = smaller_side(sets[:, cut] > 0)
            if 4 * len(nodes) < self._size and not is_taken[nodes].any():
                group[nodes], is_taken[nodes] = nodes[0], True
        return group

    def _distinct(self, labels: Labels, tails: Ints, heads: Ints) -> Ints:
        """The first of each group of cuts that have the same coefficients on the given edges."""
        weights = self._random.random(len(tails))
        prints = left_sides(labels, labels.shape[1], tails, heads, weights)
        return np.unique(prints, return_index=True)[1]
