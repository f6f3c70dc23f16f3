"""What a stop costs between two neighbours, as the search sees it.

A stop pays for its turn and for half of each of its arcs. Costs are shifted and scaled into
[0, 1], which keeps the order of tours. A stop that breaks a rule pays a penalty above 1 instead.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.distances import euclidean
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.adjacent.turns import Turns, among_points, by_headings

FORWARDS: Any = np.int64(0)  # For a literal 0, Numba would compile each kernel once more.
_NO_TURN = 99.0
_MOST_TABULATED = 128  # A larger table leaves the cache, and is slower than the formula.


class Costs(NamedTuple):
    """A problem in the form that kernels take.

    Attributes:
        table: the cost of (i, j, k) at [j, i, k]; empty if the next four give it.
        turns, turn_scale: the problem's turn costs, and the factor on them.
        arcs, arc_scale: the arcs' costs, unless ``turns`` has points; and the factor on them.
        directed: whether a tour and its reverse may differ in cost.
        ruled: whether any rule concerns a stop.
        required: each stop's required predecessor, successor and two fixed neighbours, or −1.
        forbidden: tail · size + head of each forbidden arc, sorted.
    """

    table: NDArray[np.float32]
    turns: Turns
    turn_scale: float
    arcs: Floats
    arc_scale: float
    penalty: float
    directed: bool
    ruled: Bools
    required: Ints
    forbidden: Ints


def search_costs(problem: AdjacentQTSP) -> Costs:
    size = problem.size
    required = _required_neighbours(problem)
    forbidden = np.array(problem.route.forbidden, np.int64).reshape(-1, 2)
    ruled = required.max(axis=1) >= 0
    ruled[forbidden[:, 0]] = True
    codes = np.sort(forbidden[:, 0] * size + forbidden[:, 1])
    turns, table = Turns.of(problem), np.empty((0, 0, 0), np.float32)
    formula = turns, *_scaled_parts(problem, turns)
    costs = Costs(table, *formula, 2.0, _is_directed(problem, turns), ruled, required, codes)
    if problem.triples is not None:
        table = _scaled_table(problem.triples, size)
    elif size <= _MOST_TABULATED:
        table = turns_among(costs._replace(penalty=math.inf), np.tile(np.arange(size), (size, 1)))
    return costs._replace(table=table)


def _is_directed(problem: AdjacentQTSP, turns: Turns) -> bool:
    """Only a table of the user's function can show that it is the same in both directions."""
    if problem.symmetric:
        return False
    if problem.required_arcs or problem.route.forbidden or not problem.has_two_way_arcs:
        return True
    table = turns.by_headings
    return not (len(table) and np.allclose(table, np.roll(table.T, len(table) // 2, (0, 1))))


def _required_neighbours(problem: AdjacentQTSP) -> Ints:
    required = np.full((problem.size, 4), -1)
    if not problem.symmetric:
        for tail, head in problem.required_arcs:
            required[head, 0], required[tail, 1] = tail, head
    for edge in problem.required_edges if problem.symmetric else problem.fixed_edges:
        for stop, other in edge, edge[::-1]:
            required[stop, 2 if required[stop, 2] < 0 else 3] = other
    return required


def _scaled_parts(problem: AdjacentQTSP, turns: Turns) -> tuple[float, Floats, float]:
    """The factor on turns, the arcs, and the factor on those with which no stop costs over 1."""
    arcs, weight = np.empty((0, 0)), problem.distance_weight
    if problem.triples is not None:
        return 0.0, arcs, 0.0
    if len(turns.points):
        longest = weight = weight * math.hypot(*np.ptp(np.asarray(problem.points), axis=0))
    else:
        if problem.matrix is None:
            arcs = euclidean(np.asarray(problem.points)[:, None], np.asarray(problem.points))
        else:
            arcs = problem.matrix - min(problem.matrix.min(), 0.0)
        longest = weight * _largest(arcs)
    parts = math.pi * turns.angle_weight, turns.u_turn_penalty, turns.by_headings
    dearest = longest + sum(map(_largest, [turns.triples] if len(turns.triples) else parts)) or 1.0
    return 1 / dearest, arcs, weight / dearest / 2


def _largest(values: Any) -> float:
    return float(np.max(values, where=np.isfinite(values), initial=0.0))


def _scaled_table(triples: Floats, size: int) -> NDArray[np.float32]:
    n = len(triples)
    require_memory(9 * size**3, f"The search over {n:,} cities' triples", "Give points instead.")
    table = np.zeros((size,) * 3, np.float32)
    lows, spread = np.zeros(n), 0.0
    for stop in range(n):
        turns = turns_at(triples, stop, size)
        allowed = turns[np.isfinite(turns)]
        if allowed.size:
            lows[stop] = allowed.min()
            spread = max(spread, np.ptp(allowed))
    for stop in range(n):
        table[stop] = (turns_at(triples, stop, size) - lows[stop]) / (spread or 1.0)
    return table


def turns_at(triples: Floats, stop: int, size: int) -> Floats:
    """The cost of each (before, after) at a city: 0 beside the depot, inf where one repeats."""
    turns = np.pad(triples[:, stop], (0, size - len(triples)))
    turns[stop] = turns[:, stop] = np.inf
    np.fill_diagonal(turns, np.inf)
    return turns


def turns_among(costs: Costs, neighbours: Ints) -> NDArray[np.float32]:
    """At [j, a, b], the cost of j between its a-th and its b-th neighbour."""
    turns = np.empty((*neighbours.shape, neighbours.shape[1]), np.float32)
    _fill_turns(costs, neighbours, turns)
    return turns


@lean_kernel
def _fill_turns(costs: Costs, neighbours: Ints, turns: NDArray[np.float32]) -> None:
    for at in range(len(turns)):
        for row, before in enumerate(neighbours[at]):
            for column, after in enumerate(neighbours[at]):
                cost = _NO_TURN
                if before != at and after != at and before != after:
                    cost = stop_cost(costs, before, at, after, FORWARDS)
                turns[at, row, column] = cost


@inlined
def stop_cost(costs: Costs, before: int, at: int, after: int, backwards: int) -> float:
    """The cost of ``at``, with its neighbours exchanged if ``backwards``."""
    if backwards:
        before, after = after, before
    if costs.ruled[at]:
        broken = _broken_rules(costs.required, costs.forbidden, before, at, after)
        if broken:
            return broken * costs.penalty
    if len(costs.table):
        return min(float(costs.table[at, before, after]), costs.penalty)
    turns, depot = costs.turns, costs.turns.n
    if at == depot:
        return 0.0
    if len(turns.points):
        before, after = (at if before == depot else before), (at if after == depot else after)
        turn, length = among_points(turns, before, at, after)
    else:
        turn = by_headings(turns, before, at, after)
        length = costs.arcs[before, at] if before < depot else 0.0
        length += costs.arcs[at, after] if after < depot else 0.0
    return min(costs.turn_scale * turn + costs.arc_scale * length, costs.penalty)


@inner
def _broken_rules(required: Ints, forbidden: Ints, before: int, at: int, after: int) -> int:
    broken = 0
    for column in range(4):
        wanted = required[at, column]
        is_met = (wanted == before and column != 1) or (wanted == after and column != 0)
        broken += wanted >= 0 and not is_met
    low, high, code = 0, len(forbidden), at * len(required) + after
    while low < high:
        middle = (low + high) // 2
        if forbidden[middle] == code:
            return broken + 1
        low, high = (middle + 1, high) if forbidden[middle] < code else (low, middle)
    return broken
