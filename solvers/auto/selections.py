"""A general QTSP with stops that may be skipped, as one smaller QTSP for each choice of stops."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.problems.qtsp import QTSP, all_arcs, arc_index
from qtsp_models.rules.windows import Windows
from solvers.native.routes.demands import NO_TOUR, Demands, offer_lone_stops
from solvers.runtime.run import Run


def count_selections(problem: QTSP) -> int:
    """The number of ways to choose the stops."""
    return math.prod(map(len, _alternatives(problem)))


def solve_each(problem: QTSP, run: Run, method: Callable[[QTSP, Run], None]) -> None:
    """Prove the optimum, if ``method`` proves that of each choice in time."""
    offer_lone_stops(problem, run)
    for cities in _selections(problem):
        part = _restricted(problem, cities)
        with run.aside(part, threads=1 if len(cities) < 14 else run.options.threads) as inner:
            method(part, inner)
        if inner.solution is not None:
            run.offer(inner.solution)
        if inner.status not in ("optimal", "infeasible") or run.should_stop():
            return
    run.prove_exhausted(NO_TOUR)


def _alternatives(problem: QTSP) -> list[list[int]]:
    """For each item its members, and −1 if it may be skipped."""
    demands = Demands.of(problem)
    members = np.split(demands.members, demands.begin[1:-1])
    skips = ([] if needed else [-1] for needed in demands.needed)
    return [stops.tolist() + skip for stops, skip in zip(members, skips, strict=True)]


def _selections(problem: QTSP) -> Iterator[Ints]:
    for choice in product(*_alternatives(problem)):
        cities = np.array(sorted(stop for stop in choice if 0 <= stop < problem.n), np.int64)
        if len(cities) > 1:
            yield cities


def _restricted(problem: QTSP, cities: Ints) -> QTSP:
    """These cities, all visited, under what the rules say of them."""
    labels, given = [problem.labels[city] for city in cities], problem.route_options()
    kept = set(labels)
    route: dict[str, Any] = {end: given.get(end) for end in ("first", "last", "path")}
    if not problem.route.path and problem.start_stop is not None:
        route["first"] = problem.labels[problem.start_stop]
    for keyword in "required", "forbidden", "fixed_edges", "precedences":
        route[keyword] = [pair for pair in given.get(keyword, ()) if kept.issuperset(pair)]
    if problem.rule(Windows):
        route["travel_time"] = given["travel_time"][np.ix_(cities, cities)]
        for keyword in "windows", "service":
            route[keyword] = {c: value for c, value in given.get(keyword, {}).items() if c in kept}
    tails, heads = all_arcs(len(cities))
    rows = arc_index(cities[tails], cities[heads], problem.n)
    return QTSP(problem.Q[rows][:, rows], problem.c[np.ix_(cities, cities)], labels=labels, **route)
