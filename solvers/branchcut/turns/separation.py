"""Find cuts that the LP's solution violates."""

from collections.abc import Iterator

import numpy as np

from qtsp_models.arrays import Bools, Floats
from solvers.branchcut.turns.cuts import Cut, Labels, coefficients, conflict, stacked, subtour
from solvers.branchcut.turns.parity import parity_cuts
from solvers.branchcut.turns.turns import Stops
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import violated_subsets

_LEAST_VIOLATION = 0.02
_MOST_SUBTOURS, _MOST_CONFLICTS, _MOST_PARITIES = 10, 20, 40


def violated_cuts(
    size: int,
    turns: Stops,
    values: Floats,
    appeal: Floats,
    known: Labels,
    random: np.random.Generator,
) -> list[Cut]:
    """There is always one if the solution is whole and not a tour. See `parity_cuts`."""
    support, y = turns.compress(values > 1e-7, axis=1), values[values > 1e-7]
    return [
        *subtour_cuts(size, support, y),
        *_most_violated(list(_conflicts(size, support, y)), support, y, _MOST_CONFLICTS),
        *parity_cuts(size, turns, values, appeal, known, _MOST_PARITIES, random),
    ]


def _most_violated(cuts: list[Cut], support: Stops, y: Floats, most: int) -> list[Cut]:
    if not cuts:
        return []
    table = coefficients(stacked(cuts, len(cuts[0].labels)), support, np.arange(len(y)))
    violations = np.array([cut.side for cut in cuts]) - table @ y
    order = np.argsort(-violations, kind="stable")
    distinct = {table[c].tobytes(): cuts[c] for c in order if violations[c] > _LEAST_VIOLATION}
    return list(distinct.values())[:most]


def subtour_cuts(size: int, support: Stops, y: Floats) -> list[Cut]:
    """Find the violated plain subtour constraints exactly, and strengthen them."""
    (i, j, k), cuts = support, []
    codes = np.minimum([i, k], j).astype(np.int64) * size + np.maximum([i, k], j)
    x = np.bincount(codes.ravel(), np.r_[y, y] / 2).astype(np.float64)
    for subset in violated_subsets(size, *np.divmod(np.flatnonzero(x), size), x[x > 0], 1e-4):
        inside = np.zeros(size, np.bool_)
        inside[subset] = True
        visits = np.bincount(j, y * (inside[i] & inside[k]), size)
        cuts.append(subtour(inside, int(np.argmin(np.where(inside, np.inf, visits)))))
    return _most_violated(cuts, support, y, _MOST_SUBTOURS)


def _conflicts(size: int, support: Stops, y: Floats) -> Iterator[Cut]:
    if size >= 5:
        both_ways = np.hstack([support, support[::-1]])
        order = np.argsort(both_ways[0], kind="stable")
        turns = both_ways.take(order, axis=1)
        middles, excess = _conflicting_sets(size, turns, np.r_[y, y][order])
        for turn in np.flatnonzero(excess > _LEAST_VIOLATION):
            yield conflict(size, turns[0, turn], turns[2, turn], np.flatnonzero(middles[turn]))


@kernel
def _conflicting_sets(size: int, turns: Stops, y: Floats) -> tuple[Bools, Floats]:
    """For each turn (i, k, j), grow a set of middles from k while its cut's violation rises."""
    sets, excess = np.zeros((len(y), size), np.bool_), np.zeros(len(y))
    for turn in range(len(y)):
        i, j, chosen = turns[0, turn], turns[2, turn], sets[turn]
        excess[turn] = -np.inf
        for added in range(turn, len(y)):
            if turns[0, added] != i:
                break
            if turns[2, added] != j or chosen[turns[1, added]]:
                continue
            chosen[turns[1, added]], violation = True, 0.0
            for other in range(len(y)):
                before, at, after = turns[0, other], turns[1, other], turns[2, other]
                if before == i and after == j and chosen[at]:
                    violation += y[other]
                if at == i and before != j and after != j and (chosen[before] or chosen[after]):
                    violation -= y[other] / 2
            chosen[turns[1, added]] = violation > excess[turn]
            excess[turn] = max(violation, excess[turn])
    return sets, excess
