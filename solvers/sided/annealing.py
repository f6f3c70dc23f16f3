"""Simulated annealing on a tour's cost plus a weight times the violation of its rows."""

from typing import Any, NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.kernels.random import advance, below, noise
from solvers.sided.schedule import Schedule

# Places in `Walker.state`.
COST, VIOLATION, BEST, FEASIBLE_MOVES = range(4)


class Landscape(NamedTuple):
    """The costs of any tour problem. ``turns`` and ``pairs`` are empty if it has none.

    Attributes:
        broken: 1 for a missing arc, −1 for an arc of a fixed edge.
        fixed_edges: how many there are.
        pair_rows: each arc's row of ``pairs``, or −1.
        near: for each stop, the stops that it would best go on to.
    """

    arcs: Floats
    broken: Floats
    fixed_edges: float
    turns: Floats
    pairs: Floats
    pair_rows: Ints
    near: Ints


class Walker(NamedTuple):
    """An order from the root back to the root, the best that kept the rows, and scratch space."""

    order: Ints
    trial: Ints
    places: Ints
    best: Ints
    state: Floats
    activity: Floats
    z: Floats


@lean_kernel
def anneal(
    land: Landscape,
    rows: Schedule,
    walker: Walker,
    moves: int,
    temperature: float,
    weight: float,
    seed: int,
) -> None:
    """Swap two neighbouring stretches of the tour, or reverse one, so that a good arc comes in."""
    order, trial, state, size = walker.order, walker.trial, walker.state, len(walker.places)
    floor = 0.0
    for variable in range(len(rows.costs)):
        cost = rows.costs[variable]
        floor += cost * (rows.most[variable] if cost < 0 else rows.least[variable])
    random, i, k, allowed = np.uint64(seed), 0, size + 1, np.inf
    for place in range(size + 1):
        trial[place] = order[place]
    state[FEASIBLE_MOVES] = 0.0
    for _ in range(moves):
        cost, violation = _cost(land, trial)
        if cost + floor + weight * violation <= allowed:
            violation += _violation(rows, walker)
            for variable in range(len(rows.costs)):
                cost += rows.costs[variable] * walker.z[variable]
            if cost + weight * violation <= allowed:
                state[COST], state[VIOLATION] = cost, violation
                for place in range(i, k):
                    order[place] = trial[place]
                    walker.places[order[place]] = place % size
            if violation == 0.0 and cost < state[BEST]:
                state[BEST] = cost
                for place in range(size):
                    walker.best[place] = trial[place]
        state[FEASIBLE_MOVES] += state[VIOLATION] == 0.0
        for place in range(i, k):
            trial[place] = order[place]
        i, k, random = _move(land.near, walker, random)
        allowed = state[COST] + weight * state[VIOLATION] + temperature * noise(random)


@inner
def _move(near: Ints, walker: Walker, random: Any) -> tuple[int, int, Any]:
    """Rewrite ``trial[i:k]`` as order[j:k] + order[i:j], and return i and k."""
    order, size = walker.order, len(walker.places)
    i = j = k = kind = 0
    while k - i < 2:
        random = advance(random)
        a, kind = below(random, size), below(random << np.uint64(16), 16)
        random = advance(random)
        length = 1 + below(random << np.uint64(16), 3 if kind & 1 else size // 2)
        random = advance(random)
        b = below(random, size)
        if below(random << np.uint64(16), 4):
            b = walker.places[near[order[a], below(random, near.shape[1])]]
        end = b or size
        if kind < 4:
            i, k = min(a, b) + 1, max(a, b) + 1
            j = k
        elif a < end:
            i, j, k = a + 1, end, min(end + length, size)
            if kind & 2:
                i, j, k = max(a + 1 - length, 1), a + 1, end
        else:
            i, k = b, a + 1
            j = max(k - length, i + 1) if kind & 2 else min(i + length, a)
    random = advance(random)
    flips = 0 if j == k else below(random, 6)
    for step in range(k - j):
        walker.trial[i + step] = order[k - 1 - step if flips == 1 else j + step]
    for step in range(j - i):
        walker.trial[i + k - j + step] = order[j - 1 - step if flips == 0 else i + step]
    return i, k, advance(random)


@inner
def _cost(land: Landscape, order: Ints) -> tuple[float, float]:
    """The cost, and how many of the problem's own rules are broken."""
    size, cost, broken = len(order) - 1, 0.0, land.fixed_edges
    for place in range(size):
        cost += land.arcs[order[place], order[place + 1]]
        broken += land.broken[order[place], order[place + 1]]
    for place in range(size if len(land.turns) else 0):
        turn = land.turns[order[place - 1 if place else size - 1], order[place], order[place + 1]]
        cost += turn if turn < np.inf else 0.0
        broken += turn == np.inf
    for place in range(size if len(land.pairs) else 0):
        a = land.pair_rows[order[place], order[place + 1]]
        for other in range(size if a >= 0 else 0):
            b = land.pair_rows[order[other], order[other + 1]]
            cost += land.pairs[a, b] if b >= 0 else 0.0
    return cost, broken


@inner
def _violation(rows: Schedule, walker: Walker) -> float:
    """Settle the variables along ``trial``, and add up what the rows still lack."""
    order, activity, z, size = walker.trial, walker.activity, walker.z, len(walker.places)
    for variable in range(len(z)):
        z[variable] = rows.least[variable]
    lack = 0.0
    # Add up the arcs; walk the tour; push what is due at its end; check; clear.
    for stage in range(5):
        for place in range(size):
            stop, arc = order[place + 1], order[place] * size + order[place + 1]
            for entry in range(rows.arc_starts[arc], rows.arc_starts[arc + 1]):
                row = rows.arc_rows[entry]
                if stage == 0:
                    activity[row] += rows.arc_weights[entry]
                elif stage == 4:
                    activity[row] = 0.0
                elif rows.turn[row] == -2:
                    continue
                elif stage == 3:
                    lack += _lack(rows, activity, z, row, False)
                elif (rows.turn[row] == stop) == (stage == 1):
                    _lack(rows, activity, z, row, True)
            if stage == 1:
                for entry in range(rows.due_starts[stop], rows.due_starts[stop + 1]):
                    _lack(rows, activity, z, rows.due[entry], True)
        if stage == 2:
            for entry in range(rows.due_starts[size], len(rows.due)):
                if rows.pushed[rows.due[entry]] >= 0:
                    _lack(rows, activity, z, rows.due[entry], True)
        elif stage == 3:
            for entry in range(len(rows.due)):
                lack += _lack(rows, activity, z, rows.due[entry], False)
    return lack


@inlined
def _lack(rows: Schedule, activity: Floats, z: Floats, row: int, may_push: bool) -> float:
    missing = rows.b[row] - activity[row]
    size = abs(missing) + abs(activity[row])
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        term = rows.weights[entry] * z[rows.columns[entry]]
        missing, size = missing - term, size + abs(term)
    if missing <= 1e-13 * size:
        return 0.0
    variable = rows.pushed[row]
    if may_push and variable >= 0:
        z[variable] = min(z[variable] + missing / rows.push[row], rows.most[variable])
    return float(missing * rows.price[row])
