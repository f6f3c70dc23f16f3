"""Which edge to branch on: pseudo-costs, made reliable by strong branching."""

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.turns.lp import LinearProgram
from solvers.branchcut.turns.turns import Stops, Turns

_SHORTLIST = 12
_MOST_TRIALS = 8
_TRIAL_ITERATIONS = 60
_PRIOR = 0.3  # The average over all edges counts as this many trials of each.
_RELIABLE = 2

Edge = tuple[int, int]


def ruled_out(stops: Stops, edge: Edge, used: bool) -> Bools:
    """The turns that no tour makes if it uses the edge, in either direction, or if it does not."""
    (i, j, k), (a, b) = stops, edge
    has_a, has_b = (i == a) | (k == a), (i == b) | (k == b)
    return np.asarray(((j == a) & (has_b != used)) | ((j == b) & (has_a != used)))


def edge_values(turns: Turns, columns: Ints, values: Floats) -> Floats:
    """x_ij + x_ji, above the diagonal."""
    return np.triu(_at_ends(turns, columns, values))


def is_fractional(x: Floats) -> Bools:
    return np.abs(x - 0.5) < 0.5 - 1e-6


def open_edges(turns: Turns, alive: Ints) -> tuple[Bools, Bools]:
    """Above the diagonal, the edges of the turns; and the edges that only some at a stop have."""
    counts = _at_ends(turns, alive, np.ones(len(alive)))
    return np.triu(counts > 0), (counts > 0) & (2 * counts < counts.sum(axis=1, keepdims=True))


def _at_ends(turns: Turns, columns: Ints, values: Floats) -> Floats:
    """At [j, i], the sum over the turns at j that have i as a neighbour."""
    size, (i, j, k) = turns.size, turns.stops.take(columns, axis=1).astype(np.int64)
    sums = np.bincount(np.r_[j * size + i, j * size + k], np.r_[values, values], size * size)
    return np.asarray(sums, np.float64).reshape(size, size)


class Brancher:
    """Remembers how much the bound rose, per unit of change, without and with each edge."""

    def __init__(self, turns: Turns) -> None:
        self._turns = turns
        self._totals = np.zeros((turns.size, turns.size, 2))
        self._counts = np.zeros((turns.size, turns.size))

    def choose(self, lp: LinearProgram, value: float, x: Floats) -> tuple[Edge, bool] | None:
        """A fractional edge, if there is one, and whether using it seems the cheaper side."""
        a, b = np.nonzero(is_fractional(x))
        if not len(a):
            return None
        changes, counts = np.column_stack([x[a, b], 1 - x[a, b]]), self._counts[a, b]
        usual = (self._totals.sum(axis=(0, 1)) + 1e-9 * lp.ceiling) / (self._counts.sum() + 1e-9)
        rises = changes * (self._totals[a, b] + _PRIOR * usual) / (counts[:, None] + _PRIOR)
        ranked = np.argsort(-_scores(rises), kind="stable")[:_SHORTLIST]
        stops = self._turns.stops.take(lp.columns, axis=1)
        for place in ranked[counts[ranked] < _RELIABLE][:_MOST_TRIALS]:
            edge = int(a[place]), int(b[place])
            removals = [ruled_out(stops, edge, used) for used in (False, True)]
            rises[place] = np.maximum(lp.try_without(removals, _TRIAL_ITERATIONS), value) - value
            self._totals[edge] += rises[place] / np.maximum(changes[place], 0.05)
            self._counts[edge] += 1
        known = ranked[self._counts[a[ranked], b[ranked]] > 0]
        place = known[_scores(rises[known]).argmax()]
        return (int(a[place]), int(b[place])), bool(rises[place, 1] <= rises[place, 0])


def _scores(rises: Floats) -> Floats:
    return np.asarray(np.sqrt(rises + 1e-3 * rises.max()).prod(axis=-1))
