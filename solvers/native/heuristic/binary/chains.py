"""Annealing under linear constraints, by chains of flips that mend the rows they break.

One flip that breaks an equality is followed by one that restores it: a swap. Under assignment
constraints a chain of four exchanges two assignments. What stays broken pays a weight per row.
"""

from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.jit import inline_kernel, kernel
from solvers.kernels.random import advance, below, noise
from solvers.native.heuristic.binary.moves import Lines, Stop, add_line, copy_into
from solvers.native.heuristic.binary.penalties import (
    Limits,
    Walk,
    excess,
    penalty_change,
    reweigh,
    turn,
)

_LONGEST_CHAIN = 6
_LONGEST_SCAN = 512
_LAST_RATE = 0.002


@kernel
def anneal_chains(
    pairs: Lines,
    limits: Limits,
    walk: Walk,
    hottest: float,
    rate: float,
    sweeps: int,
    seed: int,
    stop: Stop,
) -> tuple[Floats, bool, int]:
    """Return the best feasible ``step``, whether there was one, and the work done.

    The temperature is steered so that the share of chains that go uphill falls from ``rate``.
    """
    step, field = walk.step, walk.field
    n = len(step)
    chain = np.zeros(_LONGEST_CHAIN, np.int64)
    best_step, journal, pending = step.copy(), np.zeros(n, np.int64), 0
    broken = reweigh(limits, walk, 1.0, 1.0)
    value, best, work = 0.0, np.inf if broken else 0.0, 0
    temperature, cooling = hottest * rate, (_LAST_RATE / rate) ** (1 / sweeps)
    state = advance(seed)
    for sweep in range(sweeps):
        uphill, met_feasible = 0, False
        ending = 10 * (sweep + 1) > 9 * sweeps
        for first in range(n):
            if stop[0]:
                return best_step, best < np.inf, work
            state = advance(state)
            allowed = 0.0 if ending else temperature * noise(state)
            chain[0] = first
            length, cost, newly_broken, effort = _try_chain(
                pairs, limits, walk, chain, allowed, state
            )
            state = advance(state ^ (state >> np.uint64(29)))
            work += effort
            uphill += cost > 0
            broken += newly_broken
            for i in chain[:length]:  # Their steps have been turned already.
                value -= step[i] * field[i]
                work += add_line(pairs, i, -step[i], field)
                journal[pending % n] = i
                pending += 1
            met_feasible |= not broken
            if not broken and value < best:
                _catch_up(best_step, step, journal, pending)
                best, pending = value, 0
        rate *= cooling
        steering = np.exp(max(0.15 * (1 - uphill / (rate * n)), -0.5))
        temperature = min(temperature * steering, hottest)
        if met_feasible and not ending:
            reweigh(limits, walk, 0.96, 0.93)
        else:
            reweigh(limits, walk, 2.0 if ending else 1.2, 1.0)
        work += 4 * len(walk.weights)
    return best_step, best < np.inf, work


@inline_kernel
def _try_chain(
    pairs: Lines, limits: Limits, walk: Walk, chain: Ints, allowed: float, state: int
) -> tuple[int, float, int, int]:
    """Extend the chain from its first flip until it costs no more than ``allowed``, or undo it.

    Returns its length (0 if undone), its cost, the change in broken rows, and the work.
    """
    length, cost, broken, work = 0, 0.0, 0, 0
    i = chain[0]
    while i >= 0:
        cost += _flip_cost(pairs, limits, walk, chain, length, i)
        broken += turn(limits, walk, i)
        chain[length] = i
        length += 1
        work += 30 + 10 * (limits.columns.starts[i + 1] - limits.columns.starts[i])
        if cost <= allowed:
            return length, cost, broken, work
        if length == len(chain):
            break
        state = advance(state)
        i, effort = _mending_flip(pairs, limits, walk, chain, length, state)
        work += effort
    for i in chain[:length]:
        turn(limits, walk, i)
    return 0, 0.0, 0, work


@inline_kernel
def _mending_flip(
    pairs: Lines, limits: Limits, walk: Walk, chain: Ints, length: int, state: int
) -> tuple[int, int]:
    """The cheapest of a few flips that help a row which the chain left broken, or −1; the work."""
    row = _broken_row(limits, walk, chain, length)
    if row < 0:
        return -1, 0
    rows = limits.rows
    first, size = rows.starts[row], rows.starts[row + 1] - rows.starts[row]
    wanted = 1.0 if walk.activity[row] < limits.lower[row] else -1.0
    # Few flips can close a long chain through equalities, so look harder for them.
    candidates = 64 if length > 1 and limits.upper[row] - limits.lower[row] < 1e-3 else 3
    chosen, least, work = -1, np.inf, 0
    place = below(state, size)
    for _ in range(min(size, _LONGEST_SCAN)):
        place = place + 1 if place + 1 < size else 0
        i: Any = np.int64(rows.indices[first + place])
        work += 2
        if wanted * walk.step[i] * rows.entries[first + place] <= 0 or _holds(chain, length, i):
            continue
        cost = _flip_cost(pairs, limits, walk, chain, length, i)
        work += 10 * length + 4 * (limits.columns.starts[i + 1] - limits.columns.starts[i])
        if cost < least:
            chosen, least = i, cost
        candidates -= 1
        if not candidates:
            break
    return chosen, work


@inline_kernel
def _broken_row(limits: Limits, walk: Walk, chain: Ints, length: int) -> int:
    columns = limits.columns
    for link in range(length):
        for place in range(columns.starts[chain[link]], columns.starts[chain[link] + 1]):
            row = columns.indices[place]
            if excess(limits.lower[row], walk.activity[row], limits.upper[row]) > 0:
                return np.int64(row)  # type: ignore[return-value]
    return -1


@inline_kernel
def _flip_cost(pairs: Lines, limits: Limits, walk: Walk, chain: Ints, length: int, i: int) -> float:
    """The change in objective and penalty from flipping i, with ``field`` behind by the chain."""
    field: float = walk.field[i]
    for link in range(length):
        field -= walk.step[chain[link]] * _entry(pairs, chain[link], i)
    cost: float = walk.step[i] * field
    return cost + penalty_change(limits, walk, i)


@inline_kernel
def _catch_up(copy: Floats, step: Floats, journal: Ints, pending: int) -> None:
    """Bring a copy up to date in time proportional to the flips since."""
    if pending > len(journal):
        copy_into(copy, step)
    else:
        for i in journal[:pending]:
            copy[i] = step[i]


@inline_kernel
def _entry(lines: Lines, line: int, column: int) -> float:
    low, end = lines.starts[line], lines.starts[line + 1]
    if not len(lines.indices):
        return lines.entries[low + column] if end > low else 0.0
    high = end
    while low < high:
        middle = (low + high) // 2
        if lines.indices[middle] < column:
            low = middle + 1
        else:
            high = middle
    return lines.entries[low] if low < end and lines.indices[low] == column else 0.0


@inline_kernel
def _holds(chain: Ints, length: int, i: int) -> bool:
    held = False
    for link in range(length):
        held |= chain[link] == i
    return held
