"""Simulated annealing by single flips, at temperatures that the instance itself sets."""

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.jit import kernel
from solvers.kernels.random import advance, noise
from solvers.native.heuristic.binary.moves import Lines, Stop, add_line, copy_into

_FIRST_RATE, _LAST_RATE = 0.15, 0.002
_RUNGS = 24
_SAMPLE = 512


def temperature_ladder(flip_costs: Floats, strongest: float) -> Floats:
    """Temperatures at which a local minimum would accept a geometrically falling share of flips.

    They follow the costs through all their orders of magnitude, and end at 0. Where a few
    products far outweigh the rest, rungs on top melt the ``strongest`` of them too.
    """
    rises = np.sort(flip_costs[flip_costs > 1e-12 * np.abs(flip_costs).max()])
    if not len(rises):
        return np.zeros(1)
    rises = rises[:: 1 + len(rises) // _SAMPLE]
    grid = np.geomspace(rises[0] / 16, rises[-1], 64)
    rates = np.exp(-rises / grid[:, None]).mean(axis=1)
    wanted = np.geomspace(_FIRST_RATE, _LAST_RATE, _RUNGS)
    ladder = np.exp(np.interp(np.log(wanted), np.log(rates), np.log(grid)))
    folds = max(np.log(strongest / 4 / ladder[0]), 0.0) if strongest else 0.0
    top = ladder[0] * np.exp(np.linspace(folds, 0.0, min(int(4 * folds), _RUNGS), endpoint=False))
    return np.concatenate([top, ladder, [0.0]])


@kernel
def anneal(
    pairs: Lines, step: Floats, field: Floats, ladder: Floats, sweeps: int, seed: int, stop: Stop
) -> tuple[Floats, int]:
    """Sweep down the ladder. Return the best ``step`` after any sweep, and the work done."""
    n = len(step)
    best_step = step.copy()
    value, best, work = 0.0, np.inf, 0
    state = advance(seed)
    for sweep in range(sweeps):
        height = (len(ladder) - 1) * (sweep + 1) / sweeps
        rung = int(height)
        temperature = ladder[rung]
        if rung + 1 < len(ladder):
            temperature += (height - rung) * (ladder[rung + 1] - temperature)
        for i in range(n):
            state = advance(state)
            cost = step[i] * field[i]
            if cost < temperature * noise(state):
                value += cost
                work += 16 + add_line(pairs, i, step[i], field)
                step[i] = -step[i]
        work += 2 * n
        if value < best:
            best = value
            copy_into(best_step, step)
        if stop[0]:
            break
    return best_step, work
