"""A tour problem with other costs, as a closed tour whose cities are its stops."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints, Matrix, Sparse
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.qtsp import QTSP, all_arcs, arc_index
from qtsp_models.problems.route import Arc
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.tsp import TSP


def closed_twin(
    problem: TourProblem, extra: Floats, factor: float = 1.0, pairs: Sparse | None = None
) -> TourProblem:
    """The tours of ``problem`` at ``factor`` times their cost, plus more, in the simplest class.

    Its cities are the numbers of the stops, so both problems take the same orders.

    Args:
        extra: what each arc between stops costs on top; inf rules it out.
        pairs: what each pair of arcs costs on top, with the arc from i to j as i · size + j.
    """
    size, own = problem.size, problem.arc_costs(directed=False)
    missing = np.isinf(own) | np.isinf(extra)
    arcs = np.where(missing, 0.0, extra) + factor * np.where(missing, 0.0, own)
    added = sp.coo_array((size * size,) * 2 if pairs is None else pairs)
    stops = (
        *np.divmod(added.row.astype(np.int64), size),
        *np.divmod(added.col.astype(np.int64), size),
    )
    family = problem.family if factor else "tsp"
    twin: TourProblem
    if family == "qtsp" or np.any((stops[1] != stops[2]) & (stops[3] != stops[0])):
        Q = _pair_costs(problem, factor, stops, added.data)
        twin = QTSP(Q, np.where(missing, np.inf, arcs))
    elif family == "adjacent" or added.nnz:
        forbidden = np.argwhere(missing & ~np.eye(size, dtype=np.bool_)).tolist()
        twin = AdjacentQTSP(
            _turn_costs(problem, factor, arcs, stops, added.data), forbidden=forbidden
        )
    else:
        twin = TSP(np.where(missing, np.inf, arcs))
    return with_arcs(twin.with_route(fixed_edges=problem.fixed_edges), list(problem.required_arcs))


def with_arcs(problem: TourProblem, required: list[Arc]) -> TourProblem:
    """Require arcs between cities, in a way that leaves the problem symmetric if there is one.

    One arc gives a whole chain its direction, so the rest of it can be fixed edges.
    """
    named: list[Any] = [(problem.labels[i], problem.labels[j]) for i, j in required]
    onward = dict(required)
    starts = onward.keys() - onward.values()
    if len(starts) == 1 and len(onward) == len(set(onward.values())) == len(required):
        stop, length = starts.pop(), 0
        while stop in onward:
            stop, length = onward[stop], length + 1
        chained = problem.with_route(required=named[:1], fixed_edges=named[1:])
        if length == len(required) and chained.symmetric:
            return chained
    return problem.with_route(required=named)


def every_turn(problem: AdjacentQTSP) -> Floats:
    """`turn_cost` for all stops, as a new size × size × size array."""
    stops = np.arange(problem.size)
    turns = np.empty((problem.size,) * 3)
    for before in stops[:, None]:
        turns[before[0]] = problem.turn_cost(before, stops[:, None], stops)
    return turns


def _pair_costs(
    problem: TourProblem, factor: float, stops: tuple[Ints, ...], costs: Floats
) -> Matrix:
    size, count = problem.size, problem.size * (problem.size - 1)
    if isinstance(problem, QTSP) and not problem.route.path:
        own = problem.Q
    else:
        own = problem.pair_costs(*all_arcs(size)) if factor else None
    own = sp.csr_array((count, count)) if own is None or not factor else own
    own = own if factor == 1 else factor * own
    if not len(costs):
        return own
    places = arc_index(stops[0], stops[1], size), arc_index(stops[2], stops[3], size)
    return own + sp.csr_array((costs, places), shape=own.shape)


def _turn_costs(
    problem: TourProblem, factor: float, arcs: Floats, stops: tuple[Ints, ...], costs: Floats
) -> Floats:
    """Each turn pays half of both its arcs, or where direction matters anyway all of the second."""
    size = problem.size
    require_memory(32 * size**3, f"The turn costs of {size:,} cities", "Use fewer cities.")
    turns = np.zeros((size,) * 3)
    if isinstance(problem, AdjacentQTSP) and factor:
        turns = every_turn(problem)
        turns = np.where(np.isinf(turns), np.inf, factor * turns)
    i, j, k, m = stops
    np.add.at(turns, tuple(np.where(j == k, [i, j, m], [k, m, j])), costs)
    if np.array_equal(arcs, arcs.T):
        return np.asarray(turns + (arcs[:, :, None] + arcs) / 2)
    return np.asarray(turns + arcs)
