"""Linear lower bounds on a tour's cost, whatever its kind."""

from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, is_integral
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.qtsp import QTSP, all_arcs
from qtsp_models.problems.tour import TourProblem
from solvers.native.routes.demands import Demands

MOST_STOPS_FOR_TRIPLES = 160


class Prices(NamedTuple):
    """A tour of two or more stops costs at least ``base`` plus these ``reduced`` costs.

    They are those of its arcs and, on the diagonal, of the stops that it skips. None is negative,
    and inf marks what no better tour has. To them may be added what its quadratic costs have
    above `Floors.quadratic`.
    """

    base: float
    reduced: Floats


class Floors(NamedTuple):
    """What a problem's arcs cost at least.

    Attributes:
        costs: the arcs' own.
        quadratic: the least that each adds with the turn before it, or with the arcs before it.
        prices: both together, less what every tour must pay.
        is_whole: whether every tour's cost is a whole number.
    """

    costs: Floats
    quadratic: Floats
    prices: Prices
    is_whole: bool

    @classmethod
    def of(cls, problem: TourProblem, demands: Demands) -> Self:
        """Turn costs take n³ steps."""
        costs = problem.arc_costs()
        quadratic = _quadratic_floors(problem, np.isfinite(costs))
        is_whole = getattr(problem, "integral", False) and is_integral(problem.skip_costs)
        return cls(costs, quadratic, _cheapest_arcs(problem, demands, costs + quadratic), is_whole)


def _quadratic_floors(problem: TourProblem, usable: Bools) -> Floats:
    size, floors = problem.size, np.zeros(usable.shape)
    if isinstance(problem, AdjacentQTSP) and not _has_plain_floor(problem):
        stops, may_return = np.arange(size), problem.fewest_stops <= 2
        for at in stops:
            before = np.flatnonzero(usable[:, at])[:, None]
            costs = problem.turn_cost(before, stops[at : at + 1], stops)
            floors[at] = costs.min(axis=0, where=(before != stops) | may_return, initial=np.inf)
    elif isinstance(problem, QTSP):
        Q, n, arcs = problem.Q, problem.n, all_arcs(problem.n)
        least = np.array(Q.diagonal())
        for tail in range(n):
            own = slice(tail * (n - 1), (tail + 1) * (n - 1))
            block = Q[own] + Q[:, own].T
            gains = (block.toarray() if sp.issparse(block) else block).min(axis=0, initial=0.0)
            least += np.where(arcs[0] == tail, 0.0, gains)
        floors[arcs] = least
    return floors


def _has_plain_floor(problem: AdjacentQTSP) -> bool:
    """Whether 0 is a floor, and a better one would take too long."""
    is_signed = problem.triples is not None or problem.fees.function is not None
    return not is_signed and problem.size > MOST_STOPS_FOR_TRIPLES


def _cheapest_arcs(problem: TourProblem, demands: Demands, floors: Floats) -> Prices:
    """Charge each item its cheapest way out, and then in. ``floors`` has each arc's least cost."""
    reduced, base = floors - problem.skip_costs[:, None], float(problem.skip_costs.sum())
    skipping = np.zeros(problem.size)
    for arcs in reduced, reduced.T:
        least = np.minimum.reduceat(arcs.min(axis=1)[demands.members], demands.begin[:-1])
        least = np.where(demands.needed, np.where(least < np.inf, least, 0.0), np.minimum(least, 0))
        skipping -= np.where(demands.needed, 0.0, least)[demands.item]
        arcs -= least[demands.item, None]
        base += float(least.sum())
    np.fill_diagonal(reduced, skipping)
    return Prices(base, reduced)
