"""Seeded small models with a user's changes, each with its optimum by enumeration."""

import math
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo

import qtsp_models as qm
from tests.brute_force import tour_costs
from tests.random_problems import edge_qtsp, random_qtsp, random_tsp

KINDS = ["tsp", "atsp", "angle", "turns", "qtsp", "edge qtsp"]


def arcs_of(problem, tour):
    stops = [*tour, "depot"] if problem.route.path else list(tour)
    return list(zip(stops, [*stops[1:], stops[0]], strict=True))


def random_problem(kind, rng):
    n, seed = int(rng.integers(4, 7)), int(rng.integers(10**6))
    route = [{}, {}, {}, {"path": True}, {"first": 1, "last": 2}, {"required": [(0, 1)]}]
    route = route[rng.integers(len(route))]
    n -= "path" in route or "last" in route
    if kind == "angle":
        points = rng.uniform(0, 1, (n, 2))
        return qm.AdjacentQTSP.from_points(points, angle_weight=9, distance_weight=20, **route)
    if kind == "turns":
        return qm.AdjacentQTSP(rng.integers(-9, 30, (n, n, n)), **route)
    if "qtsp" in kind:
        return (random_qtsp if kind == "qtsp" else edge_qtsp)(n, seed, **route)
    return random_tsp(n, seed, rng.choice([0, 0.15]), kind == "tsp", **route)


def random_build(problem, rng):
    formulation = rng.choice(["dfj", "dfj", "dfj", "mtz", "scf", "dfj-symmetric"]).item()
    if formulation == "dfj-symmetric" and not problem.symmetric:
        formulation = "dl"
    options = [{}] * 4 + [{"linearization": "glover"}, {"linearization": "rlt"}]
    options += [{"transform": "nsd"}, {"transform": "upper", "linearization": "standard"}]
    extra = options[rng.integers(len(options))] if problem.family != "tsp" else {}
    return qm.build(problem, formulation, **extra), formulation != "dfj-symmetric"


class Case:
    """Rows low ≤ Σ w x + g·t + h·k ≤ high on a continuous t and a whole k, and a new objective."""

    def __init__(self, kind, seed):
        rng = self.rng = np.random.default_rng([KINDS.index(kind), seed])
        self.problem = random_problem(kind, rng)
        self.model, directed = random_build(self.problem, rng)
        model, self.tours = self.model, []
        for tour, cost in tour_costs(self.problem):
            arcs = arcs_of(self.problem, tour)
            used = {arc if directed or arc in model.x else arc[::-1] for arc in arcs}
            self.tours.append((used, cost))
        self.t_range = [(0, None), (-3, 20), (0, 6.5)][rng.integers(3)]
        model.t = pyo.Var(bounds=self.t_range)
        model.k = pyo.Var(within=pyo.Integers, bounds=(-1, 3))
        self.rows, model.own = [], pyo.ConstraintList()
        symmetric, has_t, has_k = rng.random(3) < [0.5, 0.45, 0.35]
        for _ in range(rng.integers(0, 4)):
            self._add_row(self._weights(symmetric), has_t, has_k)
        self._fix_arcs()
        self._change_objective(symmetric, has_t, has_k)

    def _weights(self, symmetric):
        rng, weights = self.rng, {}
        density = rng.choice([0.15, 1, 1])
        for i, j in self.model.x:
            drawn = int(rng.integers(-3, 10)) * bool(rng.random() < density)
            weights[i, j] = weights.get((j, i), drawn) if symmetric else drawn
        return weights

    def _sum(self, weights):
        return sum(weight * self.model.x[arc] for arc, weight in weights.items())

    def _add_row(self, weights, has_t, has_k):
        rng, model = self.rng, self.model
        g, h = has_t * int(rng.choice([-2, -1, -1, 0, 1])), has_k * int(rng.integers(-4, 5))
        sums = [sum(weights[arc] for arc in used) for used, _ in self.tours] or [0]
        side = sums[rng.integers(len(sums))] + int(rng.choice([0, 0, 0, -1, 2, -9]))
        low, high = [(None, side), (None, side), (side, None), (side, side), (side - 3, side)][
            rng.integers(5)
        ]
        self.rows.append((weights, g, h, low, high))
        unit = rng.choice([1, 1, 1, 0.1, 1e-9, 1e7]).item()
        body = unit * (self._sum(weights) + g * model.t + h * model.k)
        model.own.add(
            (None if low is None else unit * low, body, None if high is None else unit * high)
        )

    def _fix_arcs(self):
        arcs = list(self.model.x)
        for _ in range(self.rng.choice([0, 0, 1, 3]) if arcs else 0):
            arc, value = arcs[self.rng.integers(len(arcs))], int(self.rng.random() < 0.35)
            self.rows.append(({arc: 1}, 0, 0, value, value))
            if self.rng.random() < 0.5 and not self.model.x[arc].fixed:
                self.model.x[arc].fix(value)
            else:
                self.model.own.add(self.model.x[arc] == value)

    def _change_objective(self, symmetric, has_t, has_k):
        rng, model = self.rng, self.model
        self.sense = int(rng.choice([1, 1, 1, -1]))
        self.share = rng.choice([1, 1, 1, 1, 0, 2.5, -1]).item()
        self.extra = self._weights(symmetric) if rng.random() < 0.3 else {}
        self.t_cost = has_t * self.sense * rng.choice([0, 1, 0.75, 4]).item()
        self.k_cost = has_k * int(rng.integers(-3, 4))
        arcs = list(model.x)
        picks = rng.integers(len(arcs), size=(rng.choice([0, 0, 0, 3]), 2)) if arcs else []
        self.products = [(arcs[a], arcs[b], int(rng.integers(-20, 20))) for a, b in picks]
        self.constant = int(rng.choice([0, 0, 7]))
        added = self._sum(self.extra) + self.t_cost * model.t + self.k_cost * model.k
        added += sum(q * model.x[a] * model.x[b] for a, b, q in self.products) + self.constant
        if self.share != 1 or self.extra or self.products or has_t or has_k or self.constant:
            model.objective.expr = self.share * model.objective.expr + added
        model.objective.sense = pyo.minimize if self.sense == 1 else pyo.maximize

    def optimum(self):
        values = (self._value(*tour, k) for tour in self.tours for k in range(-1, 4))
        best = min((self.sense * value for value in values if value is not None), default=None)
        return None if best is None else self.sense * best

    def _value(self, used, cost, k):
        """t is best as low as the rows let it be."""
        least, most = self.t_range[0], self.t_range[1] or math.inf
        for weights, g, h, low, high in self.rows:
            rest = sum(weights.get(arc, 0) for arc in used) + h * k
            for side, sign in (low, 1), (high, -1):
                if side is not None and not g and sign * (rest - side) < 0:
                    return None
                if side is not None and g:
                    end = Fraction(side - rest, g)
                    least, most = (
                        (max(least, end), most) if sign * g > 0 else (least, min(most, end))
                    )
        if least > most:
            return None
        value = self.share * cost + sum(self.extra.get(arc, 0) for arc in used) + self.constant
        value += sum(q for a, b, q in self.products if a in used and b in used)
        return value + self.t_cost * float(least) + self.k_cost * k


def assert_holds_a_solution(model, objective):
    """Pyomo's own evaluation of every row, bound and the objective."""
    goal = next(model.component_data_objects(pyo.Objective, active=True))
    assert math.isclose(pyo.value(goal), objective, rel_tol=1e-7, abs_tol=1e-6)
    for x in model.component_data_objects(pyo.Var):
        assert x.value is not None, x.name
        assert (x.lb is None or x.value >= x.lb) and (x.ub is None or x.value <= x.ub), x.name
        assert x.is_continuous() or x.value == round(x.value), x.name
    for row in model.component_data_objects(pyo.Constraint, active=True):
        size = 1 + abs(row.lb or 0) + abs(row.ub or 0)
        assert row.slack() >= -1e-6 * size, row.name
