"""Which edge to branch on: pseudo-costs, made reliable by strong branching."""

import numpy as np

from qtsp_models.arrays import Floats
from solvers.branchcut.edges.relaxation import Relaxation

_MOST_TRIALS = 8
_TRIAL_ITERATIONS = 25
_RELIABLE = 2


class Brancher:
    """Remembers how much the bound rose, per unit of change, when an edge was set to 0 and 1."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._history: dict[int, list[Floats]] = {}

    def choose(self, value: float, values: Floats) -> tuple[int, Floats] | None:
        """An edge, and estimates of the value without it and with it; None if all are fixed."""
        relaxation, lp = self._relaxation, self._relaxation.lp
        columns = np.flatnonzero(np.abs(values - 0.5) < 0.5 - 1e-6)
        if not len(columns):  # Rounding keeps the bound from meeting this tour's cost.
            free = lp.edges[(values > 0.5) & ~relaxation.lower[lp.edges]]
            if not len(free):
                return None
            return int(free[relaxation.graph.costs[free].argmax()]), np.full(2, value)
        edges = lp.edges[columns].tolist()
        changes = np.column_stack([values[columns], 1 - values[columns]])
        rises = changes * self._rates(edges)
        basis, trials = lp.basis, 0
        places: list[int] = []
        for place in np.argsort(-_scores(rises), kind="stable")[: 2 * _MOST_TRIALS]:
            history = self._history.setdefault(edges[place], [])
            if len(history) < _RELIABLE and trials < _MOST_TRIALS:
                rises[place] = self._try(columns[place], basis) - value
                history.append(rises[place] / changes[place])
                trials += 1
            if history:
                places.append(place)
        place = places[_scores(rises[places]).argmax()]
        return edges[place], value + rises[place]

    def _rates(self, edges: list[int]) -> Floats:
        known = [np.mean(self._history[e], axis=0) if self._history.get(e) else None for e in edges]
        seen = [rate for rate in known if rate is not None]
        usual = np.mean(seen, axis=0) if seen else np.ones(2)
        return np.array([usual if rate is None else rate for rate in known])

    def _try(self, column: int, basis: object) -> Floats:
        relaxation, lp = self._relaxation, self._relaxation.lp
        columns, estimates = np.array([column]), np.empty(2)
        for used in 0, 1:
            bound = np.array([bool(used)])
            lp.set_bounds(columns, bound, bound)
            estimates[used] = lp.optimise(_TRIAL_ITERATIONS)
            lp.basis = basis
        lp.set_bounds(columns, np.array([False]), np.array([True]))
        return np.minimum(estimates, min(relaxation.cutoff, relaxation.graph.costs[lp.edges].sum()))


def _scores(rises: Floats) -> Floats:
    """A product of the two children's rises, in which the lesser counts most."""
    lesser, greater = np.sort(np.maximum(rises, 0.0)).T
    return np.asarray((lesser + 0.01 * greater) * np.sqrt(greater))
