"""What the search minimises: the costs, with a high price on each broken rule."""

from typing import NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.distances import euclidean
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.rules.ordering import direct_pairs
from solvers.native.routes.demands import Demands

_NEIGHBOURS = 24


class Landscape(NamedTuple):
    """The prices and the neighbours that guide the search.

    Attributes:
        cost: each arc's, less the penalty for skipping its tail. A missing arc costs a ``fault``
            more, and a fixed edge a ``fault`` less. The diagonal serves a tour of one stop.
        fault: more than any two tours differ by.
        near: for each stop, the items that are cheapest to go on to; then −1.
        ordered_pairs: rows (a, b) that imply all of ``Demands.before``.
    """

    cost: Floats
    fault: float
    near: Ints
    ordered_pairs: Ints

    @classmethod
    def of(cls, problem: TourProblem, demands: Demands) -> Self:
        """Price a problem's arcs.

        The arcs that only the rules rule out keep their costs, as a tour under repair needs them.
        """
        cost = problem.without_rules().arc_costs()
        near, exists = _nearest_items(problem, demands, cost), np.isfinite(cost)
        dearest = max(cost.max(where=exists, initial=0.0), -cost.min(initial=0.0))
        range_ = problem.size * (dearest + _dearest_pairs(problem)) + abs(problem.skip_costs).sum()
        fault = 8.0 * float(range_) or 1.0
        cost[~exists] = fault
        for edge in problem.fixed_edges:
            cost[edge, edge[::-1]] -= fault * exists[edge, edge[::-1]]
        np.fill_diagonal(cost, 0.0)
        cost -= problem.skip_costs[:, None]
        before, certain = demands.before, problem.stops.certain
        return cls(cost, fault, near, direct_pairs(before, certain[: len(before)]))


def _dearest_pairs(problem: TourProblem) -> float:
    """About the most that one arc or turn adds to the quadratic cost."""
    if isinstance(problem, QTSP):
        return float(problem.size * max(problem.Q.max(), -problem.Q.min()))
    if not isinstance(problem, AdjacentQTSP):
        return 0.0
    costs = problem.triples
    if costs is None:
        costs = problem.turn_cost(*np.random.default_rng(0).integers(problem.n, size=(3, 4096)))
    finite = np.isfinite(costs)
    return float(max(costs.max(where=finite, initial=0.0), -costs.min(initial=0.0)))


def _nearest_items(problem: TourProblem, demands: Demands, cost: Floats) -> Ints:
    n, stops = problem.n, np.arange(problem.size)
    # Angles alone give no arc a cost, but near points still make likely neighbours.
    is_flat = problem.points is not None and not cost[np.isfinite(cost)].any()
    near = np.full((problem.size, _NEIGHBOURS), -1)
    for rows in np.array_split(stops, 1 + problem.size**2 // 2**20):
        distance = cost[rows]
        if is_flat and problem.points is not None:
            points = problem.points[np.minimum(stops, n - 1)]
            distance += euclidean(points[rows, None], points)
        for rule in problem.rules:
            distance[rule.rules_out(rows[:, None], stops)] = np.inf
        by_item = np.minimum.reduceat(distance[:, demands.members], demands.begin[:-1], axis=1)
        # Among equals, each stop prefers other items.
        shuffled = np.random.default_rng(0).random(by_item.shape)
        nearest = np.lexsort((shuffled, by_item))[:, :_NEIGHBOURS]
        is_usable = np.isfinite(np.take_along_axis(by_item, nearest, axis=1))
        near[rows, : nearest.shape[1]] = np.where(is_usable, nearest, -1)
    return near
