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
from solvers.kernels.jit import inline_kernel, kernel, lean_kernel

FORWARDS: Any = np.int64(0)  # For a literal 0, Numba would compile each kernel once more.
_NO_TURN = 99.0
_MOST_TABULATED_POINTS = 128  # A larger table leaves the cache, and is slower than the formula.


class Costs(NamedTuple):
    """A problem in the form that kernels take.

    Attributes:
        table: the cost of (i, j, k) at [j, i, k]; empty if costs come from ``points``.
        points: three coordinates for each city. A stop beyond them is the depot.
        directed: whether a tour and its reverse may differ in cost.
        ruled: whether any rule concerns a stop.
        required: each stop's required predecessor, successor and two fixed neighbours, or −1.
        forbidden: tail · size + head of each forbidden arc, sorted.
    """

    table: NDArray[np.float32]
    points: Floats
    angle_weight: float
    distance_weight: float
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
    points, angle_weight, distance_weight = _scaled_geometry(problem)
    if problem.triples is not None:
        table = _scaled_table(problem.triples, size)
    else:
        table = np.empty((size if size <= _MOST_TABULATED_POINTS else 0,) * 3, np.float32)
        _tabulate(points, angle_weight, distance_weight, table)
    codes = np.sort(forbidden[:, 0] * size + forbidden[:, 1])
    directed = not problem.symmetric
    weights = angle_weight, distance_weight, 2.0
    return Costs(table, points, *weights, directed, ruled, required, codes)


def _required_neighbours(problem: AdjacentQTSP) -> Ints:
    required = np.full((problem.size, 4), -1)
    if not problem.symmetric:
        for tail, head in problem.required_arcs:
            required[head, 0], required[tail, 1] = tail, head
    for edge in problem.required_edges if problem.symmetric else problem.fixed_edges:
        for stop, other in edge, edge[::-1]:
            required[stop, 2 if required[stop, 2] < 0 else 3] = other
    return required


def _scaled_geometry(problem: AdjacentQTSP) -> tuple[Floats, float, float]:
    """Points in a box of diameter 1, and the weights with which no stop costs more than 1."""
    points = np.zeros((problem.n, 3))
    if problem.triples is not None or problem.points is None:
        return points, 0.0, 0.0
    diameter = math.hypot(*np.ptp(problem.points, axis=0)) or 1.0
    points[:, : problem.points.shape[1]] = (problem.points - problem.points[0]) / diameter
    dearest = math.pi * problem.angle_weight + diameter * problem.distance_weight or 1.0
    return points, problem.angle_weight / dearest, diameter * problem.distance_weight / dearest


def _scaled_table(triples: Floats, size: int) -> NDArray[np.float32]:
    n = len(triples)
    require_memory(9 * size**3, f"The search over {n:,} cities' triples", "Give points instead.")
    table = np.zeros((size,) * 3, np.float32)
    lows, spread = np.zeros(n), 0.0
    for stop in range(n):
        turns = _turns_at(triples, stop, size)
        allowed = turns[np.isfinite(turns)]
        if allowed.size:
            lows[stop] = allowed.min()
            spread = max(spread, np.ptp(allowed))
    for stop in range(n):
        table[stop] = (_turns_at(triples, stop, size) - lows[stop]) / (spread or 1.0)
    return table


def _turns_at(triples: Floats, stop: int, size: int) -> Floats:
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


@inline_kernel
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
    return _point_cost(costs.points, costs.angle_weight, costs.distance_weight, before, at, after)


@lean_kernel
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


@kernel(_nrt=False, forceinline=True, fastmath=True)
def _point_cost(
    points: Floats, angle_weight: float, distance_weight: float, before: int, at: int, after: int
) -> float:
    depot = len(points)
    if at == depot:
        return 0.0
    before, after = (at if before == depot else before), (at if after == depot else after)
    uu = uv = vv = 0.0
    for axis in range(3):
        u, v = points[at, axis] - points[before, axis], points[after, axis] - points[at, axis]
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
    u, v = math.sqrt(uu), math.sqrt(vv)
    angle = _arccos(uv / (u * v)) if u * v > 0.0 else 0.0
    return angle_weight * angle + 0.5 * distance_weight * (u + v)


@kernel(_nrt=False, forceinline=True, fastmath=True)
def _arccos(cosine: float) -> float:
    """Within 7·10⁻⁵ (Abramowitz and Stegun, 4.4.45), which is enough to guide a search."""
    x = min(abs(cosine), 1.0)
    acute = math.sqrt(1.0 - x) * (1.5707288 + x * (-0.2121144 + x * (0.0742610 - x * 0.0187293)))
    return acute if cosine >= 0.0 else math.pi - acute


@lean_kernel
def _tabulate(
    points: Floats, angle_weight: float, distance_weight: float, table: NDArray[np.float32]
) -> None:
    for j in range(len(table)):
        for i in range(len(table)):
            for k in range(len(table)):
                table[j, i, k] = _point_cost(points, angle_weight, distance_weight, i, j, k)
