"""First tours: paths grown from the cheapest edges, and then strung together."""

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.problems.tsp import TSP
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.costs import MATRIX, Costs, lengths, lengths_along
from solvers.native.heuristic.tsp.neighbours import Edges, nearest_edges
from solvers.runtime.run import Run

_MOST_ROUNDS = 12
_MOST_SORTED = 2**20
_CELLS = 2**20


class Paths:
    """Disjoint paths that cover the nodes. At first they hold the twins and ``required``."""

    def __init__(self, costs: Costs, required: Edges) -> None:
        self._costs = costs
        nodes = np.arange(costs.size)
        self._links = np.full((costs.size, 2), -1)
        self._far_end = nodes ^ costs.doubled
        if costs.doubled:
            self._links[:, 0] = nodes ^ 1
        self.add(required)

    def add(self, edges: Edges) -> None:
        """Add the edges in turn, wherever they join two paths."""
        _join(self._links, self._far_end, *edges)

    def add_cheapest(self, edges: Edges, run: Run) -> None:
        """Add edges, cheapest first, wherever they join two paths."""
        parts = 1 + len(edges[0]) // _MOST_SORTED
        for tails, heads in zip(*(np.array_split(ends, parts) for ends in edges), strict=True):
            if run.should_stop():
                return
            values = lengths(self._costs, tails, heads)
            order = np.argsort(values, kind="stable")[: np.count_nonzero(values < np.inf)]
            self.add((tails[order], heads[order]))

    def join_ends(self, run: Run) -> list[Edges]:
        """Join the paths by short edges between their ends. Return the edges that were tried."""
        tried: list[Edges] = []
        while len(tried) < _MOST_ROUNDS and not run.should_stop():
            ends = np.flatnonzero(self._links[:, 1] < 0)
            if len(ends) <= 2:
                break
            tried.append(nearest_edges(self._costs, ends, 3, run))
            self.add_cheapest(tried[-1], run)
        return tried

    def tour(self, guide: Ints) -> Ints:
        """An order of the stops that takes the paths as they come in the order ``guide``."""
        nodes = np.empty(self._costs.size, np.int64)
        starts = guide << self._costs.doubled
        _string(self._links, starts, nodes, np.zeros(len(nodes), np.bool_))
        return self._costs.stops(nodes)


@lean_kernel
def _join(links: Ints, far_end: Ints, tails: Ints, heads: Ints) -> None:
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        if links[a, 1] < 0 and links[b, 1] < 0 and far_end[a] != b:
            links[a, int(links[a, 0] >= 0)], links[b, int(links[b, 0] >= 0)] = b, a
            first, last = far_end[a], far_end[b]
            far_end[first], far_end[last] = last, first


@lean_kernel
def _string(links: Ints, starts: Ints, nodes: Ints, seen: Bools) -> None:
    count = 0
    for node in starts:
        if links[node, 1] >= 0 or seen[node]:
            continue
        previous = -1
        while node >= 0:
            nodes[count], seen[node] = node, True
            count += 1
            previous, node = node, links[node, 0] + links[node, 1] - previous


def starting_edges(problem: TSP, costs: Costs) -> Edges:
    """The required edges; if the graph is doubled, each chain of them in its better direction."""
    if not (costs.doubled and problem.fixed_edges):
        return costs.required_edges()
    plain = Costs.of(problem, directed=False)
    order = Paths(plain, plain.required_edges()).tour(np.arange(problem.size))
    is_link = lengths_along(plain, order) == -np.inf
    chain = np.cumsum(~is_link)[is_link]
    ends = np.array([order, np.roll(order, -1)])[:, is_link]
    forwards, backwards = (
        np.bincount(chain, problem.arc_cost(*arcs)) for arcs in (ends, ends[::-1])
    )
    tails, heads = np.where((forwards <= backwards)[chain], ends, ends[::-1])
    return 2 * tails + 1, 2 * heads


def rough_order(costs: Costs) -> Ints:
    """The stops along a Hilbert curve through the points; or as they are numbered."""
    stops = np.arange(costs.size >> costs.doubled)
    if costs.metric != MATRIX:
        points = costs.table[:, :2] - costs.table[:, :2].min(axis=0)
        cells = (points / (points.max() or 1.0) * (_CELLS - 1)).astype(np.int64)
        places = np.empty(len(cells), np.int64)
        _place_on_curve(cells, places)
        stops[: len(points)] = np.argsort(places, kind="stable")
    return stops


@lean_kernel
def _place_on_curve(cells: Ints, places: Ints) -> None:
    for point in range(len(cells)):
        x, y, place, half = cells[point, 0], cells[point, -1], 0, _CELLS // 2
        while half:
            right, upper = int(x & half != 0), int(y & half != 0)
            place = 4 * place + (3 * right ^ upper)
            if not upper:
                x, y = (~y, ~x) if right else (y, x)
            half //= 2
        places[point] = place
