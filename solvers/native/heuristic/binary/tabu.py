"""Tabu search by single flips."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.jit import inline_kernel, kernel
from solvers.kernels.random import advance, below
from solvers.native.heuristic.binary.moves import Lines, Stop, add_line, copy_into
from solvers.native.heuristic.binary.penalties import Limits, Walk, penalty_change, reweigh, turn

_RISE = 1.02


@kernel
def tabu_search(
    pairs: Lines, step: Floats, field: Floats, budget: int, seed: int, stop: Stop
) -> tuple[Floats, int]:
    """Always make the cheapest flip that is not tabu, or that beats the best point.

    No one tenure suits all instances, so each stall draws another, from 1 to n/4 on a
    logarithmic scale. Returns the best ``step`` and the number of flips.
    """
    n = len(step)
    best_step = step.copy()
    free_at = np.zeros(n, np.int64)
    above_best, work, flips = 0.0, 0, 0
    tenure, patience = n // 100 + 1, 4 * n + 200
    stalls_at = patience
    state = advance(seed)
    while work < budget and not stop[0]:
        state = advance(state)
        i = _cheapest_flip(step, field, free_at, flips, -above_best, below(state, n))
        above_best += step[i] * field[i]
        work += n + 32 + add_line(pairs, i, step[i], field)
        step[i] = -step[i]
        flips += 1
        state = advance(state)
        free_at[i] = flips + min(tenure + below(state, min(10, n // 2 + 1)), n - 1)
        if above_best < 0:
            above_best, stalls_at = 0.0, flips + patience
            copy_into(best_step, step)
        elif flips >= stalls_at:
            state = advance(state)
            tenure, stalls_at = int((n / 4 + 1) ** (below(state, 1000) / 1000)), flips + patience
    return best_step, flips


@inline_kernel
def _cheapest_flip(
    step: Floats, field: Floats, free_at: Ints, now: int, aspiration: float, first: int
) -> int:
    """The scan starts at ``first``, which breaks ties at random."""
    chosen, least = first, np.inf
    for start, end in (first, len(step)), (0, first):
        for i in range(np.uint64(start), np.uint64(end)):
            cost = step[i] * field[i]
            if cost < least and (free_at[i] <= now or cost < aspiration):
                chosen, least = np.int64(i), cost  # type: ignore[assignment]
    return chosen


@kernel
def oscillating_search(
    pairs: Lines, limits: Limits, walk: Walk, budget: int, seed: int, stop: Stop
) -> tuple[Floats, bool, int]:
    """Tabu search across the border of the feasible set (Glover's strategic oscillation).

    Weights fall while the point is feasible, and rise on the rows that it breaks, so that a flip
    out of an equality is followed by the best flip back in: a swap. Returns the best feasible
    ``step``, whether there was one, and the number of flips.
    """
    step, field = walk.step, walk.field
    n = len(step)
    best_step = step.copy()
    free_at = np.zeros(n, np.int64)
    broken = reweigh(limits, walk, 1.0, 1.0)
    value, best, work, flips = 0.0, np.inf if broken else 0.0, 0, 0
    tenure, stalls_at, outside = 0, 0, 0
    state = advance(seed)
    while work < budget and not stop[0]:
        if flips >= stalls_at:
            state = advance(state)
            tenure, stalls_at = 3 + below(state, int(2 * n**0.5)), flips + 2 * n + 200
        state = advance(state)
        i, chosen, least = below(state, n), -1, np.inf
        for _ in range(n):
            i = i + 1 if i + 1 < n else 0
            if free_at[i] <= flips:
                cost = step[i] * field[i] + penalty_change(limits, walk, i)
                if chosen < 0 or cost < least:
                    chosen, least = i, cost
        value += step[chosen] * field[chosen]
        work += 3 * (n + len(limits.columns.entries)) + add_line(pairs, chosen, step[chosen], field)
        broken += turn(limits, walk, chosen)
        flips += 1
        state = advance(state)
        free_at[chosen] = flips + min(1 + below(state, tenure), n - 1)
        # Where feasible points are rare, take back the long rise that it took to meet one.
        relief = 1.0 if broken else 0.95 * _RISE ** (-1.1 * min(max(outside - 30, 0), 2000))
        reweigh(limits, walk, _RISE, relief)
        outside = outside + 1 if broken else 0
        if not broken and value < best:
            best = value
            copy_into(best_step, step)
    return best_step, best < np.inf, flips
