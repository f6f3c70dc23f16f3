"""Seeded problems under rules, and their tours by a reading of the rules that shares no code."""

import math
from itertools import combinations, pairwise, permutations

import numpy as np

import qtsp_models as qm

RULES = ("precedences", "windows", "optional", "groups")
COMBINATIONS = [rules for count in (1, 2, 3, 4) for rules in combinations(RULES, count)]
KINDS = ("tsp", "adjacent", "qtsp")


def random_case(kind, rules, seed, n=6):
    """The costs and the keywords of a problem, with ends and arc rules now and then."""
    rng = np.random.default_rng([seed, KINDS.index(kind), *map(RULES.index, rules)])
    fraction = rng.choice([1, 1, 0.37])
    c = rng.integers(1, 30, (n, n)) * fraction
    c = np.minimum(c, c.T) if rng.random() < 0.4 else c
    costs = {
        "tsp": [np.where(rng.random((n, n)) < 0.08, np.inf, c)],
        "adjacent": [rng.integers(-3, 30, (n, n, n)) * fraction],
        "qtsp": [rng.integers(-4, 8, (n * (n - 1),) * 2) * fraction, c],
    }[kind]

    def cities(count):
        return rng.permutation(n)[:count].tolist()

    ends = cities(2)
    shapes = [{}, {"first": ends[0]}, {"path": True}, {"first": ends[0], "path": True}]
    route = [*shapes, {"first": ends[0], "last": ends[1]}, {"last": ends[1]}][rng.integers(6)]
    if not route and {"precedences", "windows"} & set(rules):
        route["first"] = 0
    for keyword in ("required", "forbidden", "fixed_edges"):
        if rng.random() < 0.15:
            route[keyword] = [tuple(cities(2))]
    if "precedences" in rules:
        route["precedences"] = [tuple(cities(2)) for _ in range(rng.integers(1, 4))]
    if "windows" in rules:
        opens = rng.integers(0, 50, n) * fraction
        spans = [(opens[i], opens[i] + rng.integers(10, 90) * fraction) for i in range(n)]
        route["windows"] = {city: spans[city] for city in cities(rng.integers(2, n + 1))}
        if route.get("first") in route["windows"]:
            route["windows"][route["first"]] = (rng.integers(5), rng.integers(60, 130) * fraction)
        route["service"] = {city: int(rng.integers(5)) for city in cities(2)}
        if kind != "tsp" or rng.random() < 0.3:
            route["travel_time"] = rng.integers(0, 20, (n, n)) * fraction
    if "optional" in rules:
        most = rng.choice([10, 40])
        chosen = cities(rng.integers(1, n + 1))
        route["optional"] = {city: rng.integers(most) * fraction for city in chosen}
    if "groups" in rules:
        members = cities(rng.integers(2, n + 1))
        parts = np.array_split(members, rng.integers(1, 1 + min(3, len(members))))
        route["groups"] = [part.tolist() for part in parts]
    return costs, route


def problem_of(kind, costs, route):
    return {"tsp": qm.TSP, "adjacent": qm.AdjacentQTSP, "qtsp": qm.QTSP}[kind](*costs, **route)


def random_problem(kind, rules, seed, n=6):
    return problem_of(kind, *random_case(kind, rules, seed, n))


def all_orders(n, route):
    """Each choice of cities in each order. A round trip starts at ``first`` or its least city."""
    is_path = route.get("path") or "last" in route
    for count in range(1, n + 1):
        for tour in permutations(range(n), count):
            if tour[0] == route.get("first", tour[0] if is_path else min(tour)):
                yield tour


def plain_cost(kind, costs, route, tour):
    """The cost of a tour from `all_orders`, or inf if it breaks a rule."""
    n, is_path = len(costs[-1]), route.get("path") or "last" in route
    stops = tour if is_path or len(tour) == 1 else (*tour, tour[0])
    arcs, skipped = list(pairwise(stops)), set(range(n)) - set(tour)
    optional, groups = route.get("optional", {}), route.get("groups", [])
    is_valid = (
        tour[-1] == route.get("last", tour[-1])
        and all(city in optional or any(city in g for g in groups) for city in skipped)
        and all(len(set(group) - skipped) == 1 for group in groups)
        and all(arc in arcs for arc in route.get("required", []))
        and not any(arc in arcs for arc in route.get("forbidden", []))
        and all((a, b) in arcs or (b, a) in arcs for a, b in route.get("fixed_edges", []))
        and not any((b, a) in combinations(tour, 2) for a, b in route.get("precedences", []))
        and ("windows" not in route or _is_on_time(costs[0], route, tour, is_path))
    )
    if not is_valid:
        return math.inf
    total = sum(optional.get(city, 0) for city in skipped)
    if kind == "adjacent":
        turns = pairwise(arcs if is_path else arcs + arcs[:1])
        return total + sum(costs[0][i, j, k] for (i, j), (_, k) in turns if i != k)
    if kind == "qtsp":
        rows = [i * (n - 1) + j - (j > i) for i, j in arcs]
        total += costs[0][np.ix_(rows, rows)].sum()
    return total + sum(costs[-1][arc] for arc in arcs)


def _is_on_time(costs, route, tour, is_path):
    travel, windows = route.get("travel_time", costs), route["windows"]
    time = windows.get(tour[0], (0, 0))[0]
    for i, j in pairwise(tour if is_path else (*tour, tour[0])):
        opens, closes = windows.get(j, (0, math.inf))
        time += route["service"].get(i, 0) + (travel[i, j] if i != j else 0)
        if time > closes + 1e-9:
            return False
        time = max(time, opens)
    return True


def plain_optimum(kind, costs, route):
    """The least cost, or None if no tour keeps the rules."""
    best = min(plain_cost(kind, costs, route, tour) for tour in all_orders(len(costs[-1]), route))
    return None if best == math.inf else best


def scattered(n, rules, seed):
    """Points in a square, under rules that one hidden order of them keeps."""
    rng = np.random.default_rng([seed, n])
    points, hidden = rng.random((n, 2)) * 100, np.r_[0, 1 + rng.permutation(n - 1)]
    costs = np.hypot(*(points[:, None] - points).T)
    costs = costs if seed % 2 else np.rint(costs)
    times = np.cumsum(costs[hidden[:-1], hidden[1:]])
    spans = zip(times - 250 * rng.random(n - 1), times + 250 * rng.random(n - 1), strict=True)
    route = {
        "precedences": [hidden[np.sort(rng.choice(n, 2, replace=False))] for _ in range(n // 3)],
        "windows": dict(zip(hidden[1:], spans, strict=True)),
        "optional": {city: rng.integers(40) for city in range(1, n // 2)},
        "groups": [range(first, first + 3) for first in range(n // 2, n - 2, 3)],
    }
    return qm.TSP(costs, **{rule: route[rule] for rule in rules})
