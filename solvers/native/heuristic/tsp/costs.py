"""Any TSP as a symmetric graph with whole-number costs, computed on demand.

A directed problem is *doubled* (Jonker and Volgenant): stop i becomes an entry node 2i and an
exit node 2i + 1, twins that are never parted, and the arc (i, j) becomes the edge (2i + 1, 2j).
A missing arc costs `PENALTY` and a required one earns it, so every order of the stops is a tour.
Whole numbers keep the gains exact, however the penalties and the costs differ in size.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.problems.distances import geographical_radians
from qtsp_models.problems.globe import RADIUS, unit_vectors
from qtsp_models.problems.tsp import TSP
from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import lean_kernel

LARGEST = 2**44
PENALTY = 2**48


MATRIX, EXACT, ROUNDED, GLOBE, CEILING, PSEUDO, MANHATTAN, MAXIMUM, SPHERE = range(9)
MOTORS_1, MOTORS_2 = 9, 10
_METRICS = {
    None: MATRIX,
    "euclidean": EXACT,
    "haversine": GLOBE,
    "EUC_2D": ROUNDED,
    "EUC_3D": ROUNDED,
    "CEIL_2D": CEILING,
    "ATT": PSEUDO,
    "MAN_2D": MANHATTAN,
    "MAN_3D": MANHATTAN,
    "MAX_2D": MAXIMUM,
    "MAX_3D": MAXIMUM,
    "GEO": SPHERE,
    "XRAY1": MOTORS_1,
    "XRAY2": MOTORS_2,
}


class Costs(NamedTuple):
    """What the kernels know of a problem.

    Attributes:
        table: the cost matrix, or the points.
        doubled: 1 if the graph is doubled, else 0; so ``node >> doubled`` is a node's stop.
        ruled: the nodes that a required or forbidden edge touches.
        rules: those edges, sorted, each as lesser node × number of nodes + greater node.
        rule_lengths: −inf for each required edge and inf for each forbidden one.
        base, scale: the whole-number cost is (length − base) × scale, up to `LARGEST`.
    """

    table: Floats
    metric: int
    doubled: int
    ruled: Bools
    rules: Ints
    rule_lengths: Floats
    base: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, problem: TSP, directed: bool) -> Self:
        """If not ``directed``, each rule on an arc is taken to hold for its edge."""
        table = problem.points if problem.matrix is None else problem.matrix
        assert table is not None
        if problem.metric in ("GEO", "haversine"):
            table = (geographical_radians if problem.metric == "GEO" else unit_vectors)(table)
            table.flags.writeable = False
        fixed = problem.fixed_edges
        arcs = (*problem.required_arcs, *fixed, *(edge[::-1] for edge in fixed))
        ends = np.array([*arcs, *problem.route.forbidden], np.int64).reshape(-1, 2)
        usable = problem.arc_cost(ends[:, 0], ends[:, 1], directed) < np.inf
        doubled = int(directed)
        ends = (ends << doubled) + np.array([doubled, 0])
        ruled = np.zeros(problem.size << doubled, np.bool_)
        ruled[ends] = True
        rules, first = np.unique(ends.min(1) * len(ruled) + ends.max(1), return_index=True)
        rule_lengths = np.where(usable[first], -np.inf, np.inf)
        return cls(table, _METRICS[problem.metric], doubled, ruled, rules, rule_lengths)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.ruled)

    def required_edges(self) -> tuple[Ints, Ints]:
        return np.divmod(self.rules[self.rule_lengths < 0], self.size)

    def without_rules(self) -> Self:
        return self._replace(ruled=np.zeros_like(self.ruled))

    def without_forbidden_edges(self) -> Self:
        return self._replace(rule_lengths=np.minimum(self.rule_lengths, 0.0))

    def fitted_to(self, order: Ints) -> Self:
        """Tell the lengths in a tour apart, however absurd the others. Self if it still does."""
        between_cities = np.maximum(order, np.roll(order, -1)) < len(self.table)
        values = lengths_along(self.without_rules(), order)[between_cities]
        values = values[values < np.inf]
        base = float(np.median(values)) if len(values) else 0.0
        spread = float(np.abs(values - base).sum()) or abs(base) or 1.0
        # A power of two keeps whole numbers whole.
        scale = math.ldexp(LARGEST / 16, -max(math.frexp(spread)[1], -900))
        if 1 / 8 < scale / self.scale < 8 and abs(base - self.base) < spread:
            return self
        return self._replace(base=base, scale=scale)

    def nodes(self, order: Ints) -> Ints:
        """The nodes along a closed order of stops."""
        return (2 * order[:, None] + np.arange(2)).ravel() if self.doubled else order.copy()

    def stops(self, nodes: Ints) -> Ints:
        """The stops along a cycle of nodes, in the direction of travel."""
        if not self.doubled:
            return nodes
        forwards = (nodes[0] ^ 1 == nodes[1]) == (nodes[0] % 2 == 0)
        return (nodes[::2] if forwards else nodes[::-2]) >> 1


@inlined
def cost(costs: Costs, a: int, b: int) -> int:
    """The whole-number cost of an edge."""
    value, rule = _travel(costs, a, b), _rule(costs, a, b)
    if value == np.inf or rule > 0:
        return PENALTY
    scaled = (value - costs.base) * costs.scale
    return int(min(max(scaled, -LARGEST), LARGEST)) - (PENALTY if rule else 0)


@inlined
def length(costs: Costs, a: int, b: int) -> float:
    """The length of an edge: inf if it is missing, and −inf if it is required."""
    return _rule(costs, a, b) or _travel(costs, a, b)


@inlined
def _travel(costs: Costs, a: int, b: int) -> float:
    if costs.doubled:
        a, b = (a >> 1, b >> 1) if a & 1 else (b >> 1, a >> 1)
    return distance(costs.table, costs.metric, a, b)


@inlined
def _rule(costs: Costs, a: int, b: int) -> float:
    if not (costs.ruled[a] and costs.ruled[b]):
        return 0.0
    return _look_up(costs.rules, costs.rule_lengths, min(a, b) * len(costs.ruled) + max(a, b))


@inner
def _look_up(keys: Ints, values: Floats, key: int) -> float:
    low, high = 0, len(keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return float(values[low]) if keys[low] == key else 0.0


@inlined
def distance(table: Floats, metric: int, a: int, b: int) -> float:
    """The cost from one stop to another, as in `qtsp_models.problems.distances`."""
    if max(a, b) == len(table):
        return 0.0
    if metric == MATRIX:
        return float(table[a, b])
    if metric > ROUNDED or table.shape[1] != 2:
        return _rarer_distance(table, metric, a, b)
    value = math.sqrt((table[a, 0] - table[b, 0]) ** 2 + (table[a, 1] - table[b, 1]) ** 2)
    return value if metric == EXACT else float(np.floor(value + 0.5))


@inner
def _rarer_distance(points: Floats, metric: int, a: int, b: int) -> float:
    if metric == SPHERE:
        q1 = math.cos(points[a, 1] - points[b, 1])
        q2 = math.cos(points[a, 0] - points[b, 0])
        q3 = math.cos(points[a, 0] + points[b, 0])
        cosine = min(max(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0), 1.0)
        return float(np.floor(6378.388 * math.acos(cosine) + 1.0))
    squares = total = largest = 0.0
    for axis in range(points.shape[1]):
        step = abs(points[a, axis] - points[b, axis])
        if metric >= MOTORS_1 and axis == 0:
            step = min(step, abs(step - 360.0))
        if metric == MOTORS_2:
            step /= (1.25, 1.5, 1.15)[axis]
        squares, total, largest = squares + step * step, total + step, max(largest, step)
    if metric == EXACT:
        return math.sqrt(squares)
    if metric == GLOBE:
        return 2 * RADIUS * math.asin(min(math.sqrt(squares) / 2, 1.0))
    if metric == ROUNDED:
        return float(np.floor(math.sqrt(squares) + 0.5))
    if metric <= PSEUDO:
        return float(np.ceil(math.sqrt(squares / 10.0 if metric == PSEUDO else squares)))
    value = total if metric == MANHATTAN else largest if metric == MAXIMUM else 100.0 * largest
    return float(np.floor(value + 0.5))


def lengths(costs: Costs, tails: Ints, heads: Ints) -> Floats:
    """`length` for arrays of nodes that broadcast."""
    pairs = np.array(np.broadcast_arrays(tails, heads), order="C")
    values = np.empty(pairs.shape[1:])
    _fill_lengths(costs, pairs.reshape(2, -1), values.reshape(-1))
    return values


def lengths_along(costs: Costs, order: Ints) -> Floats:
    """The length from each stop of a closed order to the next."""
    return lengths(
        costs, order << costs.doubled | costs.doubled, np.roll(order, -1) << costs.doubled
    )


@lean_kernel
def _fill_lengths(costs: Costs, pairs: Ints, values: Floats) -> None:
    for edge in range(len(values)):
        values[edge] = length(costs, pairs[0, edge], pairs[1, edge])
