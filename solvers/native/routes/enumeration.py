"""List every tour of a tiny problem under rules in NumPy, so that no kernel need be compiled."""

from collections.abc import Iterator

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.qtsp import all_arcs, arc_index
from qtsp_models.problems.tour import TourProblem
from solvers.native.routes.demands import NO_TOUR, Demands, offer_lone_stops
from solvers.runtime.run import Run

MOST_STOPS = 8


def solve(problem: TourProblem, run: Run) -> None:
    """Prove the optimum: for each number of stops, offer the cheapest valid tour."""
    offer_lone_stops(problem, run)
    for tours in _tours(problem):
        costs = _costs(problem, tours)
        for best in np.argsort(costs, kind="stable"):
            is_beaten = run.objective is not None and costs[best] >= run.objective
            if costs[best] == np.inf or is_beaten or run.offer_order(tours[best]):
                break
    run.prove_exhausted(NO_TOUR)


def _tours(problem: TourProblem) -> Iterator[Ints]:
    """The paths of each length that have every needed item, and are in order and on time."""
    demands, usable = Demands.of(problem), np.isfinite(problem.arc_costs())
    (starts, closed), closes = demands.starts(), demands.closes()
    paths, is_timed = starts[:, None], len(demands.latest) > 0
    times = demands.earliest[starts] if is_timed else np.empty(0)
    while len(paths):
        allowed = usable[paths[:, -1]] & ~closed
        if is_timed:
            times = np.maximum(times[:, None] + demands.duration[paths[:, -1]], demands.earliest)
            allowed &= times <= demands.latest
            times = times[allowed]
        rows, heads = np.nonzero(allowed)
        paths, closed = np.column_stack([paths[rows], heads]), closed[rows] | closes[heads]
        kept = demands.needed[demands.item[paths]].sum(axis=1) == demands.needed.sum()
        if is_timed:
            homes = paths[:, 0]
            kept &= times + demands.duration[heads, homes] <= demands.latest[homes]
        yield paths[kept]


def _costs(problem: TourProblem, tours: Ints) -> Floats:
    following, skipping = np.roll(tours, -1, axis=1), problem.skip_costs
    costs = (problem.arc_cost(tours, following) - skipping[tours]).sum(axis=1) + skipping.sum()
    for edge in problem.fixed_edges:
        costs[~(np.isin(tours, edge) & np.isin(following, edge)).any(axis=1)] = np.inf
    if isinstance(problem, AdjacentQTSP):
        costs += problem.turn_cost(np.roll(tours, 1, axis=1), tours, following).sum(axis=1)
    elif (Q := problem.pair_costs(*all_arcs(problem.size))) is not None:
        arcs = arc_index(tours, following, problem.size)
        costs += Q.toarray()[arcs[:, :, None], arcs[:, None]].sum(axis=(1, 2))
    return np.asarray(costs)
