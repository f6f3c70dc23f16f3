"""Points with a turn radius as a TSP with groups: one of a few headings is taken at each."""

import math
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from qtsp_models.arrays import Floats, Ints
from qtsp_models.curves.dubins import path_lengths, places
from qtsp_models.problems.dubins import DubinsTSP
from qtsp_models.problems.tsp import TSP

_MOST_PATHS, _PATHS_AT_ONCE = 600_000, 2**15


class Poses:
    """Each pose is a point with a heading.

    Attributes:
        point: each pose's point.
        tsp: the problem whose cities are the poses.
    """

    def __init__(self, problem: DubinsTSP, headings: Floats, order: Ints) -> None:
        """``headings`` has a row for each point, and ``order`` is the best tour so far.

        A point that a rule names as a single city, such as ``first``, keeps its first heading only.
        """
        options = problem.route.keywords(range(problem.n))
        arcs = [*options.get("required", ()), *options.get("fixed_edges", ())]
        single = [options[end] for end in ("first", "last") if end in options]
        single += [*options.get("optional", ()), *(point for arc in arcs for point in arc)]
        if problem.start_stop is not None and any(rule.ordered for rule in problem.rules):
            single.append(problem.start_stop)
        kept = np.ones(headings.shape, np.bool_)
        kept[[point for point in single if point < problem.n], 1:] = False
        self.point = np.nonzero(kept)[0]
        self._first = np.searchsorted(self.point, np.arange(problem.n + 1))
        costs = _costs(problem, headings, order)[np.ix_(kept.ravel(), kept.ravel())]
        for tail, head in options.pop("forbidden", ()):
            costs[np.ix_(self._at(tail), self._at(head))] = np.inf
        if not problem.route.path and problem.start_stop in single:
            options["first"] = problem.start_stop
        self.tsp = TSP(costs, **self._rules(options))

    def along(self, order: Ints) -> list[int]:
        """The first pose of each point in turn."""
        return [int(self._first[point]) for point in order]

    def _at(self, point: int) -> range:
        return range(self._first[point], self._first[point + 1])

    def _rules(self, options: dict[str, Any]) -> dict[str, Any]:
        """What held for a point holds for each of its poses."""
        groups = options.pop("groups", [])
        taken = {point for group in groups for point in group}.union(options.get("optional", ()))
        groups += [[point] for point in range(len(self._first) - 1) if point not in taken]
        rules: dict[str, Any] = {"groups": [[x for p in g for x in self._at(p)] for g in groups]}
        for rule, value in options.items():
            if rule in ("first", "last"):
                value = self._at(value)[0]
            elif rule == "travel_time":
                value = value[np.ix_(self.point, self.point)]
            elif isinstance(value, dict):
                value = {pose: held for point, held in value.items() for pose in self._at(point)}
            elif isinstance(value, list):
                value = [pair for a, b in value for pair in product(self._at(a), self._at(b))]
            rules[rule] = value
        return rules


def _costs(problem: DubinsTSP, headings: Floats, order: Ints) -> Floats:
    """Dubins lengths between near points and along the tour; a straight line and a circle else."""
    (n, width), at, radius = headings.shape, places(problem.points), problem.turn_radius
    costs = np.empty((n, width, n, width))
    costs[:] = np.abs(at[:, None] - at)[:, None, :, None] + 2 * math.pi * radius
    count = min(n, _MOST_PATHS // (n * width**2))
    near = KDTree(problem.points).query(problem.points, range(1, count + 1))[1]
    tails = np.concatenate([np.repeat(np.arange(n), count), order, np.roll(order, 1)])
    heads = np.concatenate([near.ravel(), np.roll(order, 1), order])
    parts = 1 + len(tails) * width**2 // _PATHS_AT_ONCE
    for i, j in np.array_split(np.array([tails, heads]), parts, axis=1):
        shifts = (at[j] - at[i])[:, None, None]
        costs[i, :, j] = path_lengths(shifts, headings[i, :, None], headings[j, None], radius)
    return costs.reshape(n * width, -1)
