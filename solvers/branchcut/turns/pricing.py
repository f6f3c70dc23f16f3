"""Bounds that rest on no tolerance of the LP solver.

For any prices on the balances and any μ ≥ 0 on the cuts Ay ≥ b, let r be the reduced costs. A tour
makes one turn at each stop, so it costs at least bᵀμ + Σ_j min_ik r_ijk.
"""

import math
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.columns import Proof
from solvers.branchcut.turns.cuts import TABLE, Labels
from solvers.branchcut.turns.turns import Stops, Turns
from solvers.kernels.jit import kernel

_ROUNDING = 64 * np.finfo(float).eps
_PASSES = 6
_DEPTH = 4


class Duals(NamedTuple):
    """Multipliers of the rows, in the units of `Turns.costs`.

    Attributes:
        stops: the price of each stop's equation, which serves only to choose columns.
        arcs: at [j, k], what a turn earns by leaving j for k, and pays for entering k from j.
        cuts, labels, sides: the positive multipliers, and their cuts.
    """

    stops: Floats
    arcs: Floats
    cuts: Floats
    labels: Labels
    sides: Floats


def prove(
    turns: Turns, alive: Ints, costs: Floats, duals: Duals, free: Bools
) -> tuple[Proof, Floats]:
    """The proof for these costs of the alive turns, and the arcs' prices that it rests on.

    Args:
        free: the arcs whose prices are only a start, since the LP has no balance for them.
    """
    stops = turns.stops.take(alive, axis=1)
    reduced, starts = costs.copy(), turns.starts(stops)
    _charge(stops, starts, duals.stops, duals.arcs, duals.cuts, duals.labels, reduced)
    prices = duals.arcs + _spread(stops, starts, reduced, free, turns.directed, _PASSES)
    lows = np.minimum.reduceat(np.append(reduced, np.inf), starts[:-1])
    if (starts[1:] == starts[:-1]).any() or np.isinf(lows).any():
        return Proof(math.inf, reduced, reduced), duals.arcs
    terms = np.concatenate([duals.stops, lows, duals.cuts * duals.sides])
    on_arcs = np.abs(duals.arcs).max() + np.abs(prices).max()
    magnitude = np.abs(terms).sum() + turns.size * (on_arcs + duals.cuts.sum())
    bound = math.fsum(terms.tolist()) - _ROUNDING * float(magnitude)
    depth = min(_DEPTH, (turns.size - 1) // 2)  # No stop may count twice.
    rises = _rises(stops, reduced, lows, turns.directed, depth) * (1 - _ROUNDING)
    return Proof(bound, reduced, rises), prices


@kernel
def _spread(
    stops: Stops, starts: Ints, reduced: Floats, free: Bools, directed: bool, passes: int
) -> Floats:
    """Move the free arcs' prices so that the cheapest turns at their two ends cost alike.

    Each stop in turn hands half of the least reduced cost on each arc to the arc's other end. A
    turn whose arc has no turn at its other end becomes inf. Returns the change of the prices.
    """
    size = len(free)
    leaving = np.zeros((size, size))
    entering = np.zeros((size, size)) if directed else leaving
    least_out = np.empty(size)
    least_in = np.empty(size) if directed else least_out
    for _ in range(passes):
        for j in range(size):
            for other in range(size):
                least_in[other] = least_out[other] = np.inf
            for turn in range(starts[j], starts[j + 1]):
                i, k = stops[0, turn], stops[2, turn]
                cost = reduced[turn] + entering[j, i] + leaving[j, k]
                least_in[i] = min(least_in[i], cost)
                least_out[k] = min(least_out[k], cost)
            for other in range(size):
                if least_out[other] == np.inf:
                    entering[other, j] = leaving[j, other] = np.inf
                elif free[j, other]:
                    leaving[j, other] -= least_out[other] / 2
                    entering[other, j] += least_out[other] / 2
                if directed and least_in[other] == np.inf:
                    leaving[other, j] = entering[j, other] = np.inf
                elif directed and free[other, j]:
                    entering[j, other] -= least_in[other] / 2
                    leaving[other, j] += least_in[other] / 2
    change = np.empty((size, size))
    for j in range(size):
        for turn in range(starts[j], starts[j + 1]):
            reduced[turn] += entering[j, stops[0, turn]] + leaving[j, stops[2, turn]]
        for k in range(size):
            change[j, k] = -leaving[j, k] if leaving[j, k] < np.inf else 0.0
    return change


@kernel
def _charge(
    stops: Stops,
    starts: Ints,
    at_stops: Floats,
    on_arcs: Floats,
    on_cuts: Floats,
    labels: Labels,
    reduced: Floats,
) -> None:
    """Take the duals off the costs. A cut is split into what one neighbour adds, and the rest."""
    size = len(at_stops)
    single, pair = np.empty(size), np.zeros((size, size))
    marked = np.empty(size, np.int64)
    for j in range(size):
        constant = at_stops[j]
        single[:] = 0.0
        pair[:] = 0.0
        for cut, weight in enumerate(on_cuts):
            row = labels[cut, j]
            usual, count = row[j], 0
            for i in range(size):
                marked[count] = i
                count += row[i] != usual
            base = TABLE[usual, usual]
            constant += weight * base
            for i in marked[:count]:
                alone = TABLE[row[i], usual]
                single[i] += weight * (alone - base)
                for k in marked[:count]:
                    both = TABLE[row[i], row[k]] - alone - TABLE[usual, row[k]] + base
                    pair[i, k] += weight * both
        for turn in range(starts[j], starts[j + 1]):
            i, k = stops[0, turn], stops[2, turn]
            cuts = single[i] + single[k] + pair[i, k]
            reduced[turn] -= constant + on_arcs[j, k] - on_arcs[i, j] + cuts


@kernel
def _rises(stops: Stops, reduced: Floats, lows: Floats, directed: bool, depth: int) -> Floats:
    """A turn's own excess, and the least that it forces on ``depth`` turns before and after it."""
    size, rises = len(lows), np.empty(len(reduced))
    # At [j, i]: the least excess of the turns from j on, for a tour that comes from or goes to i.
    onward = back = np.zeros((size, size))
    for _ in range(depth):
        further = np.full((size, size), np.inf)
        earlier = np.full((size, size), np.inf) if directed else further
        for turn in range(len(reduced)):
            i, j, k = stops[0, turn], stops[1, turn], stops[2, turn]
            further[j, i] = min(further[j, i], reduced[turn] - lows[j] + onward[k, j])
            earlier[j, k] = min(earlier[j, k], reduced[turn] - lows[j] + back[i, j])
        onward, back = further, earlier
    for turn in range(len(reduced)):
        i, j, k = stops[0, turn], stops[1, turn], stops[2, turn]
        rises[turn] = reduced[turn] - lows[j] + back[i, j] + onward[k, j]
    return rises


def cheapest(turns: Turns, columns: Ints, costs: Floats) -> Ints:
    """Those of the turns that are the cheapest at one end of an edge."""
    places = _cheapest_at_ends(turns.stops, columns, costs, turns.size, turns.directed)
    return columns[np.unique(places[places >= 0])]


@kernel
def _cheapest_at_ends(
    stops: Stops, columns: Ints, costs: Floats, size: int, directed: bool
) -> Ints:
    best = np.full(2 * size * size, -1)
    for place, turn in enumerate(columns):
        for side in range(0, 3, 2):
            end = 2 * (stops[1, turn] * size + stops[side, turn]) + (directed and side > 0)
            if best[end] < 0 or costs[place] < costs[best[end]]:
                best[end] = place
    return best
