"""What to branch on: pseudo-costs, made reliable by strong branching."""

import math
from collections.abc import Hashable

import numpy as np

from qtsp_models.arrays import Floats
from solvers.branchcut.nodes import Decision, Point, Relaxation

_SHORTLIST = 12
_MOST_TRIALS = 8
_PRIOR = 0.3  # The average over all quantities counts as this many trials of each.
_RELIABLE = 2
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
        records = np.array([self._records.get(quantity, unknown) for quantity, _ in candidates])
        usual, counts = self._overall[:2] / max(self._overall[2], 1.0), records[:, 2]
        usual = usual if usual.any() else np.ones(2)
        rises = changes * (records[:, :2] + _PRIOR * usual) / (counts[:, None] + _PRIOR)
        ranked = np.argsort(-_scores(rises), kind="stable")[:_SHORTLIST]
        most = cutoff - point.value if cutoff < math.inf else abs(point.value) or 1.0
        for place in ranked[counts[ranked] < _RELIABLE][:_MOST_TRIALS]:
            values = [relaxation.trial(point, each) for each in candidates[place].decisions()]
            rises[place] = (np.array(values) - point.value).clip(0.0, max(most, 0.0))
            self._learn(candidates[place].quantity, rises[place], changes[place])
            counts[place] += 1
        known = ranked[counts[ranked] > 0]
        place = known[_scores(rises[known]).argmax()]
        down, up = candidates[place].decisions()
        return [up, down] if rises[place, 1] <= rises[place, 0] else [down, up]

    def _learn(self, quantity: Hashable, rises: Floats, changes: Floats) -> None:
        record = np.append(rises / np.maximum(changes, _LEAST_CHANGE), 1.0)
        self._records[quantity] = self._records.get(quantity, 0.0) + record
        self._overall = self._overall + record


def _scores(rises: Floats) -> Floats:
    """The product of the two children's rises, which favours a rise in both."""
    return np.asarray(np.sqrt(rises + 1e-3 * rises.max()).prod(axis=-1))
