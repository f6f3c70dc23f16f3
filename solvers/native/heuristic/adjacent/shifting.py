"""Plain TSPs that no tour with turn costs can beat.

Leaving out the turns gives one. A better one moves part of each turn's cost onto its two arcs. With
a surcharge s_j(i) at each city j on its edge to i, every tour costs at least

    Σ_arcs (c_ij + s_i(j) + s_j(i)) + Σ_j min_ik (q_ijk − s_j(i) − s_j(k)).

That holds for any s, so a heuristic may choose it. Only a city's nearest few get a surcharge of
their own. A turn to any other counts as free, which needs q ≥ 0 and no n³ work.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.distances import euclidean
from qtsp_models.problems.tsp import TSP
from solvers.native.heuristic.adjacent.costs import turns_at
from solvers.native.heuristic.tsp.bounds import one_tree
from solvers.native.heuristic.tsp.costs import Costs
from solvers.runtime.run import Run

_NEIGHBOURS = 16
_STEPS, _MOMENTUM = 300, 0.9
# A step's length, in the spread of the short arcs; and the smoothing's temperature, in steps.
_FIRST_RATE, _LAST_RATE, _SMOOTHING = 0.1, 0.003, 0.3


class Relaxed(NamedTuple):
    """A tour costs at least ``factor`` times its cost in ``tsp``, plus ``offset``."""

    tsp: TSP
    factor: float
    offset: float


class Shifting:
    """A problem's costs, split into arcs and turns that cost 0 or more."""

    def __init__(self, problem: AdjacentQTSP) -> None:
        self._problem = problem
        self._rules: dict[str, Any] = problem.route_options() | {"labels": problem.labels}
        self._shares = None if problem.triples is None else _shares_of_arcs(problem)

    def without_turns(self) -> Relaxed:
        """The arcs alone. From points, this needs no matrix."""
        problem = self._problem
        if problem.triples is None and problem.matrix is None:
            tsp = TSP.from_points(problem.points, labels=problem.labels)
            tsp = tsp.with_route(**problem.route_options())
            return Relaxed(tsp, problem.distance_weight, 0.0)
        return self._relaxed(self._arcs(), np.zeros(0))

    def with_surcharges(self, run: Run) -> Relaxed:
        """The arcs with surcharges that raise the bound, as far as the run's time allows."""
        arcs, cities = self._arcs(), np.arange(self._problem.n)[:, None]
        edges = np.where(np.isfinite(arcs + arcs.T), (arcs + arcs.T) / 2, np.minimum(arcs, arcs.T))
        near = np.argsort(edges, axis=1)[:, : min(_NEIGHBOURS, len(arcs) - 1)]
        turns = np.pad(self._turns(near), [(0, 0), (0, 1), (0, 1)])
        surcharges = _ascend(TSP(edges, **self._rules), near, turns, run)
        # The arcs to far cities and to the depot stay as they are.
        surcharges = surcharges - surcharges[:, -1:]
        arcs[cities, near] += surcharges[:, :-1]
        arcs[near, cities] += surcharges[:, :-1]
        if np.allclose(arcs, arcs.T, rtol=1e-14, atol=0):
            arcs = np.minimum(arcs, arcs.T)
        return self._relaxed(arcs, _reduced(turns, surcharges).min(axis=(1, 2)))

    def _relaxed(self, arcs: Floats, at_cities: Floats) -> Relaxed:
        if self._shares is not None and self._problem.route.path:
            # The ends have no turn, in which the first and the last arc would pay a share.
            at_cities = np.append(at_cities, -self._shares.max(axis=(1, 2)))
        return Relaxed(TSP(arcs, **self._rules), 1.0, math.fsum(at_cities.tolist()))

    def _arcs(self) -> Floats:
        problem = self._problem
        if problem.matrix is not None:
            return problem.matrix.copy()
        if self._shares is not None:
            arcs = self._shares[0] + self._shares[1]
        else:
            points = np.asarray(problem.points)
            arcs = problem.distance_weight * euclidean(points[:, None], points)
        np.fill_diagonal(arcs, np.inf)
        return np.asarray(arcs)

    def _turns(self, near: Ints) -> Floats:
        """At [j, a, b], the turn at j between two of its nearest, in the cheaper direction."""
        before, at, after = near[:, :, None], np.arange(len(near))[:, None, None], near[:, None]
        turns = self._problem.turn_cost(before, at, after)
        if self._shares is not None:
            turns = turns - self._shares[0][before, at] - self._shares[1][at, after]
        turns = np.where((before == after) | (before == at) | (after == at), np.inf, turns)
        return np.minimum(turns, turns.transpose(0, 2, 1))


def _shares_of_arcs(problem: AdjacentQTSP) -> Floats:
    """What all turns have in common that an arc leads into, and then all that it leads out of."""
    assert problem.triples is not None
    shares = np.zeros((2, problem.n, problem.n))
    for city in range(problem.n):
        turns = turns_at(problem.triples, city, problem.n)
        into = shares[0, :, city] = np.nan_to_num(turns.min(axis=1), posinf=0.0)
        shares[1, city] = np.nan_to_num((turns - into[:, None]).min(axis=0), posinf=0.0)
    return (shares + shares[::-1].transpose(0, 2, 1)) / 2 if problem.symmetric else shares


def _reduced(turns: Floats, surcharges: Floats) -> Floats:
    return turns - surcharges[:, :, None] - surcharges[:, None]


def _ascend(tsp: TSP, near: Ints, turns: Floats, run: Run) -> Floats:
    """Subgradient steps: raise a surcharge if the least 1-tree uses its edge and no turn does.

    The last column is for all the far cities. The least turn is smoothed, which steadies the steps.
    """
    (n, width), cities = near.shape, np.arange(len(near))[:, None]
    costs = Costs.of(tsp, directed=False).without_forbidden_edges()
    edges, table = costs.table, costs.table.copy()
    costs = costs._replace(table=table.view())
    costs.table.flags.writeable = False
    slots = np.full((tsp.size, tsp.size), width, np.int8)
    slots[cities, near] = np.arange(width)
    legs = edges[cities, near[:, :3]]
    unit = float(np.std(legs[np.isfinite(legs)]) if np.isfinite(legs).any() else 0.0) or 1.0
    surcharges, direction, mean = np.zeros((3, n, width + 1))
    began, seconds, step, progress = run.elapsed(), run.remaining(), 0, 0.0
    while progress < 1:
        own = surcharges[:, :-1] - surcharges[:, -1:]
        table[cities, near], table[near, cities] = edges[cities, near], edges[near, cities]
        table[cities, near] += own
        table[near, cities] += own
        tree = one_tree(costs, np.append(surcharges[:, -1], np.zeros(tsp.size - n)), run)
        if tree is None:
            break
        ends, others = np.concatenate(tree), np.concatenate(tree[::-1])
        used = np.zeros((tsp.size, width + 1))
        np.add.at(used, (ends, slots[ends, others]), 1.0)
        rate = unit * _FIRST_RATE * (_LAST_RATE / _FIRST_RATE) ** progress
        reduced = _reduced(turns, surcharges) / (_SMOOTHING * rate)
        chosen = 2 * softmax(-reduced, axis=(1, 2)).sum(axis=2)
        direction = _MOMENTUM * direction + used[:n] - chosen
        surcharges = surcharges + rate * direction
        step += 1
        mean += (surcharges - mean) / min(step, 20)
        progress = max(step / _STEPS, (run.elapsed() - began) / max(seconds, 1e-9))
    return np.asarray(mean)
