"""Small random problems with turn costs, of every kind and with every route rule."""

import numpy as np

from qtsp_models import AdjacentQTSP

KINDS = ("angle", "angle-distance", "repeats", "directed", "symmetric", "forbidden", "extreme")


def turn_problem(seed, n=None):
    random = np.random.default_rng(seed)
    n = n or int(random.integers(3, 8))
    return _costs(KINDS[seed % len(KINDS)], n, random).with_route(**_route(n, random))


def heading_problem(seed, n):
    """U-turn penalties and functions of the headings, between points or on roads."""
    random = np.random.default_rng(seed)
    options = {
        "u_turn_penalty": [40, np.inf, 7, None][seed % 4],
        "u_turn_angle": 160 if seed % 4 == 1 else 90,
        "turn_cost": [None, lambda a, b: (b - a) % 360 / 9, lambda a, b: 9 * (a > b)][seed % 3],
        "angle_weight": [0, 5][seed // 12 % 2],
    }
    if seed % 5 < 2:
        points = 20 * random.integers(0, 4 + seed % 5 * n, (n, 2))
        return AdjacentQTSP.from_points(points, **options).with_route(**_route(n, random))
    cost, (leaving, arriving) = random.integers(-9, 50, (n, n)), random.integers(0, 360, (2, n, n))
    cost = np.where(random.random((n, n)) < 0.1, np.inf, cost)
    if seed % 5 == 2:
        cost, arriving = np.minimum(cost, cost.T), leaving.T - 180
    problem = AdjacentQTSP.from_headings(cost, leaving, arriving, **options)
    return problem.with_route(**_route(n, random))


def _costs(kind, n, random):
    if kind in ("angle", "angle-distance"):
        return AdjacentQTSP.from_points(500 * random.random((n, random.integers(2, 4))), kind)
    if kind == "repeats":
        return AdjacentQTSP.from_points(random.integers(0, 3, (n, 2)), distance_weight=50)
    cost = random.integers(-50, 50, (n, n, n)).astype(float)
    if kind == "forbidden":
        cost[random.random(cost.shape) < 0.3] = np.inf
    if kind == "extreme":
        cost = np.where(random.random(cost.shape) < 0.2, 1e9, cost) * 10.0 ** random.integers(-9, 9)
    is_symmetric = kind == "symmetric" or (kind != "directed" and random.random() < 0.5)
    return AdjacentQTSP(cost + cost.T if is_symmetric else cost)


def _route(n, random):
    def pairs(most):
        return [
            random.choice(n, 2, replace=False).tolist() for _ in range(random.integers(most) + 1)
        ]

    first, last = pairs(1)[0]
    rules = {
        "path": True,
        "first": first,
        "last": last,
        "required": pairs(2),
        "forbidden": pairs(4),
        "fixed_edges": pairs(2),
    }
    return {name: rule for name, rule in rules.items() if random.random() < 0.25}
