"""What to branch on: pseudo-costs rank the candidates, and strong branching tries the best."""

import math
from collections.abc import Hashable

import numpy as np

from qtsp_models.arrays import Floats
from solvers.branchcut.nodes import Candidate, Decision, Point, Relaxation

_MOST_TRIALS, _BLIND_TRIALS, _TRIALS_PER_LEAF = 20, 6, 0.6
_GAIN_PER_RISE = 2.0  # A child's cuts and full solve add about as much again as its trial shows.
_MOST_LEVELS = 100  # Past this, the rises are too small to tell candidates apart.
_MOST_SHARE = 0.45  # Of all the work, for trials.
_PRIOR = 0.3  # The average over all quantities counts as this many trials of each.
_HOPE = 1.3  # An untried candidate is ranked as so much better than that average.
_LEAST_CHANGE = 0.05


class Brancher:
    """Remembers how much the bound rose, per unit of change, when a quantity went down and up."""

    def __init__(self) -> None:
        # The sums of the rates down and up, and their number.
        self._records: dict[Hashable, Floats] = {}
        self._overall = np.zeros(3)
        self._work: dict[Relaxation, int] = {}

    def choose(self, relaxation: Relaxation, point: Point, cutoff: float) -> list[Decision]:
        """The two decisions on the best candidate, the cheaper first; none without a candidate."""
        candidates = relaxation.candidates(point)
        if len(candidates) <= 1:
            return [decision for only in candidates for decision in only.decisions()]
        rises, is_known = self._estimates(candidates)
        ranked = np.argsort(-_scores(rises), kind="stable")[:_MOST_TRIALS]
        gap = max(cutoff - point.value, 0.0)
        work, spent = relaxation.counts()["work"], self._work.get(relaxation, 0)
        if spent > _MOST_SHARE * work:
            ranked = ranked[: 1 if is_known[ranked[0]] else 2]
        place, best = ranked[0], float(_scores(rises[ranked[0]])) * is_known[ranked[0]]
        for done, other in enumerate(ranked if len(ranked) > 1 else ()):
            if done >= _trials_worth(best, gap):
                break
            rises[other] = self._try(relaxation, point, candidates[other], gap)
            if not done or _scores(rises[other]) > best:
                place, best = other, float(_scores(rises[other]))
        self._work[relaxation] = spent + relaxation.counts()["work"] - work
        down, up = candidates[place].decisions()
        return [up, down] if rises[place, 1] <= rises[place, 0] else [down, up]

    def _estimates(self, candidates: list[Candidate]) -> tuple[Floats, list[bool]]:
        """Each candidate's rises down and up, and whether it was ever tried."""
        quantities, values, promises = zip(*candidates, strict=True)
        unknown, parts = np.zeros(3), np.array(values) % 1
        records = np.array([self._records.get(quantity, unknown) for quantity in quantities])
        usual = _HOPE * self._overall[:2] / max(self._overall[2], 1.0)
        priors = np.outer(promises, usual if usual.any() else np.ones(2))
        rates = (records[:, :2] + _PRIOR * priors) / (records[:, 2:] + _PRIOR)
        return np.column_stack([parts, 1 - parts]) * rates, (records[:, 2] > 0).tolist()

    def _try(
        self, relaxation: Relaxation, point: Point, candidate: Candidate, gap: float
    ) -> Floats:
        values = np.array([relaxation.trial(point, each) for each in candidate.decisions()])
        rises = (values - point.value).clip(0.0, gap if gap < math.inf else abs(point.value) or 1.0)
        changes = np.maximum([candidate.value % 1, -candidate.value % 1], _LEAST_CHANGE)
        record = np.append(rises / changes, 1.0)
        self._records[candidate.quantity] = self._records.get(candidate.quantity, 0.0) + record
        self._overall = self._overall + record
        return np.asarray(rises)


def _scores(rises: Floats) -> Floats:
    """About the geometric mean of the two children's rises, which favours a rise in both."""
    return np.asarray(np.sqrt(rises + 0.01 * rises.max(axis=-1, keepdims=True)).prod(axis=-1))


def _trials_worth(rise: float, gap: float) -> float:
    """The larger the subtree that such a rise at each level would leave, the more."""
    if gap >= _MOST_LEVELS * _GAIN_PER_RISE * rise:
        return _BLIND_TRIALS
    return _TRIALS_PER_LEAF * math.pow(2, gap / (_GAIN_PER_RISE * rise)) - 1
