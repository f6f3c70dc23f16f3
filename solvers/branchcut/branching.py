"""What to branch on: pseudo-costs, made reliable by strong branching."""

import math
from collections.abc import Hashable

import numpy as np

from qtsp_models.arrays import Floats
from solvers.branchcut.nodes import Decision, Point, Relaxation

_MOST_TRIALS, _BLIND_TRIALS = 20, 6
_TRIALS_PER_LEAF = 0.6
_GAIN_PER_RISE = 2.0  # A child's cuts and full solve add about as much again as its trial shows.
_FLAT = 200  # Past this many levels, trials say little.
_HOPE = 1.3  # An untried candidate is ranked as so much better than the average.
_PRIOR = 0.3  # The average over all quantities counts as this many trials of each.
_LEAST_CHANGE = 0.05


class Brancher:
    """Remembers how much the bound rose, per unit of change, when a quantity went down and up."""

    def __init__(self) -> None:
        # The sums of the rates down and up, and their number.
        self._records: dict[Hashable, Floats] = {}
        self._overall = np.zeros(3)

    def choose(self, relaxation: Relaxation, point: Point, cutoff: float) -> list[Decision]:
        """The two decisions on the best candidate, the cheaper first; none without a candidate."""
        candidates = relaxation.candidates(point)
        if len(candidates) <= 1:
            return [decision for only in candidates for decision in only.decisions()]
        parts, unknown = np.array([candidate.value % 1 for candidate in candidates]), np.zeros(3)
        changes = np.column_stack([parts, 1 - parts])
        records = np.array([self._records.get(quantity, unknown) for quantity, *_ in candidates])
        usual, counts = self._overall[:2] / max(self._overall[2], 1.0), records[:, 2]
        usual = _HOPE * usual if usual.any() else np.ones(2)
        usual = np.outer([candidate.promise for candidate in candidates], usual)
        rises = changes * (records[:, :2] + _PRIOR * usual) / (counts[:, None] + _PRIOR)
        ranked = np.argsort(-_scores(rises), kind="stable")[:_MOST_TRIALS]
        gap = max(cutoff - point.value, 0.0) if cutoff < math.inf else abs(point.value) or 1.0
        place, best = ranked[0], _scores(rises)[ranked[0]] * (counts[ranked[0]] > 0)
        for done, other in enumerate(ranked):
            if done >= _trials_worth(best, gap, cutoff < math.inf):
                break
            values = [relaxation.trial(point, each) for each in candidates[other].decisions()]
            rises[other] = (np.array(values) - point.value).clip(0.0, gap)
            self._learn(candidates[other].quantity, rises[other], changes[other])
            if not done or _scores(rises[other]) > best:
                place, best = other, _scores(rises[other])
        down, up = candidates[place].decisions()
        return [up, down] if rises[place, 1] <= rises[place, 0] else [down, up]

    def _learn(self, quantity: Hashable, rises: Floats, changes: Floats) -> None:
        record = np.append(rises / np.maximum(changes, _LEAST_CHANGE), 1.0)
        self._records[quantity] = self._records.get(quantity, 0.0) + record
        self._overall = self._overall + record


def _scores(rises: Floats) -> Floats:
    """About the geometric mean of the two children's rises, which favours a rise in both."""
    return np.asarray(np.sqrt(rises + 0.01 * rises.max(axis=-1, keepdims=True)).prod(axis=-1))


def _trials_worth(rise: float, gap: float, has_tour: bool) -> float:
    """The larger the subtree that such a rise at each level would leave, the more."""
    if not has_tour or _FLAT * rise <= gap:
        return _BLIND_TRIALS
    return _TRIALS_PER_LEAF * 2.0 ** (gap / (_GAIN_PER_RISE * rise)) - 1
