"""`bnb` and the enumeration beside a `Side`, against trying every tour."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.core.side import Side
from qtsp_models.errors import UnboundedError
from solvers.auto import qtsp as auto
from solvers.native import enumeration
from solvers.native.bnb import search
from solvers.native.bnb import solver as bnb
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from solvers.runtime.supervisor import supervise
from tests.random_qtsp import COSTS, RULES, random_qtsp

SEEDS = int(os.environ.get("QTSP_BNB_SIDE_SEEDS", 12))
INF = np.inf


def side_of(size, rows, variables=()):
    """Rows are (x's coefficients, z's, lower, upper); variables (cost, lower, upper, integer)."""
    x, z, lower, upper = zip(*rows, strict=True)
    A_x = sp.csr_array(np.reshape(x, (len(rows), size * size)).astype(float))
    A_z = sp.csr_array(np.reshape(z, (len(rows), len(variables))).astype(float))
    cost, least, most, integer = np.reshape(variables, (-1, 4)).astype(float).T
    ends = np.array([lower, upper], float)
    return Side(size, A_x, A_z, *ends, cost, least, most, integer > 0)


# Each kind takes the generator, some weights on the arcs, and ``used``, which gives each tour's sum
# of any weights. It returns a side, and each tour's least c_zᵀz by a formula: inf if it has none.


def budgets(rng, w, used, orders):
    weights = [w, rng.permuted(w), rng.permuted(w)][: rng.integers(1, 4)]
    limits = [np.quantile(used(a), rng.random() ** 2) - rng.integers(2) for a in weights]
    kept = np.all([used(a) <= b + 1e-9 for a, b in zip(weights, limits, strict=True)], axis=0)
    rows = [(a, [], -INF, b) for a, b in zip(weights, limits, strict=True)]
    return side_of(len(w), rows), np.where(kept, 0.0, INF)


def equation(rng, w, used, orders):
    w = w * (rng.random(w.shape) < rng.choice([0.2, 1]))
    value = rng.choice(used(w)) + (rng.random() < 0.2)
    extra = np.where(abs(used(w) - value) < 1e-9, 0.0, INF)
    return side_of(len(w), [(w, [], value, value)]), extra


def overtime(rng, w, used, orders):
    limit, rate = np.quantile(used(w), rng.random() / 2), rng.choice([0.01, 0.3, 2, 1000])
    side = side_of(len(w), [(w, [-1], -INF, limit)], [(rate, 0, INF, False)])
    return side, rate * np.maximum(used(w) - limit, 0)


def trucks(rng, w, used, orders):
    load, rate, most = rng.integers(5, 40), rng.integers(1, 9), rng.choice([2, 5, INF])
    count = np.ceil(used(w) / load - 1e-9)
    side = side_of(len(w), [(-w, [load], 0, INF)], [(rate, -INF, most, True)])
    return side, np.where(count <= most, rate * count, INF)


def deviation(rng, w, used, orders):
    """A free variable holds the sum; the next pays for its distance from a goal, or gains by it."""
    goal, gain, none = used(w).mean(), rng.choice([0, -0.3]), 0 * w
    rows = [(w, [-1, 0], 0, 0), (none, [1, -1], -INF, goal), (none, [1, 1], goal, INF)]
    side = side_of(len(w), rows, [(gain, -INF, INF, False), (0.7, -INF, INF, False)])
    return side, 0.7 * abs(used(w) - goal) + gain * used(w)


def difference(rng, w, used, orders):
    """No variable has a bound, though the cost has."""
    side = side_of(
        len(w), [(w, [-1, 1], -INF, 0)], [(0.3, -INF, INF, False), (-0.3, -INF, INF, False)]
    )
    return side, 0.3 * used(w)


def windows(rng, w, used, orders):
    """Big-M arrival times, of which one may cost. The first stop is left at time 0."""
    size, travel = len(w), abs(w) + 1
    planted = orders[rng.integers(len(orders))]
    arrivals = np.append(0, travel[planted[:-1], planted[1:]].cumsum())[planted.argsort()]
    opens = (arrivals - rng.integers(0, 60, size)).clip(0)
    closes = np.where(rng.random(size) < 0.2, 1000, arrivals + rng.integers(-3, 60, size))
    closes, rates = np.maximum(closes, opens), rng.choice([0, 0.5]) * (np.arange(size) == 1)
    closes[0], M, unit, rows = 0, rng.choice([2e3, 1e5]), np.eye(size), []
    for i, j in permutations(range(size), 2):
        if j:
            rows.append((M * np.outer(unit[i], unit[j]), unit[i] - unit[j], -INF, M - travel[i, j]))
    now, extra = np.zeros(len(orders)), np.zeros(len(orders))
    for tails, heads in zip(orders.T[:-1], orders.T[1:], strict=True):
        now = np.maximum(now + travel[tails, heads], opens[heads])
        extra += np.where(now <= closes[heads] + 1e-9, rates[heads] * now, INF)
    return side_of(size, rows, np.transpose([rates, opens, closes, 0 * rates])), extra


KINDS = [budgets, equation, overtime, trucks, deviation, difference, windows]
ORDINARY = ["integer", "real", "ties", "zeros", "symmetric", "sparse", "tenths"]


def case(kind, seed, n=None):
    """A problem, a side, and their optimum or None."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n, family = n or int(rng.integers(3, 7)), rng.choice(["qtsp"] * 4 + ["tsp", "atsp", "angle"])
    if family == "qtsp":
        costs = rng.choice(ORDINARY if rng.random() < 0.7 else list(COSTS))
        problem = random_qtsp(n, seed, costs, rng.choice(RULES + ["none"] * 5))
    else:
        problem = qm.generate(family, n, seed=seed)
    size = problem.size
    orders = np.array([(0, *rest) for rest in permutations(range(1, size))])
    w = rng.integers(rng.choice([-20, 1]), 30, (size, size)) * rng.choice([1, 1, 0.1])
    w = w + w.T if rng.random() < 0.5 else w
    side, extras = kind(rng, w, lambda a: a[orders, np.roll(orders, -1, 1)].sum(axis=1), orders)
    totals, usable = [], np.isfinite(problem.arc_costs())
    valid = usable[orders, np.roll(orders, -1, 1)].all(axis=1) & (extras < INF)
    for order, extra in zip(orders[valid], extras[valid], strict=True):
        try:
            totals.append(problem.cost(problem.solution(order)) + extra)
        except qm.InvalidSolutionError:
            continue
    return problem, side, min(totals, default=None)


def solved(problem, side, method=bnb.solve, **options):
    news = []
    run = Run(problem, "bnb", Options(**{"threads": 1, "progress": news.append} | options), side)
    supervise(lambda: method(problem, run), run)
    return run.result(), {step.bound for step in news if step.bound != step.objective} - {None}


def assert_proves(outcome, optimum, seed=None):
    result, bounds = outcome
    assert result.status == ("infeasible" if optimum is None else "optimal"), seed
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-9), seed
        assert all(bound <= optimum + 1e-9 * (1 + abs(optimum)) for bound in bounds), seed


@pytest.mark.parametrize("kind", KINDS)
def test_equals_brute_force(kind):
    for seed in range(SEEDS):
        problem, side, optimum = case(kind, seed)
        options = {"warm_start": seed % 2 == 1, "threads": 1 + seed % 3 // 2}
        assert_proves(solved(problem, side, **options), optimum, seed)
        if seed % 3 == 0:
            outcome = solved(problem, side, enumeration.solve)
            if outcome[0].status in ("optimal", "infeasible") or kind in (budgets, equation):
                assert_proves(outcome, optimum, seed)


@pytest.mark.parametrize("kind", [budgets, overtime, trucks, windows])
def test_small_pieces_on_an_executor_lose_no_tour(kind, monkeypatch):
    monkeypatch.setattr(search, "_LONGEST_TASK", 5000)
    problem, side, optimum = case(kind, 101, n=7)
    with ThreadPoolExecutor(2) as pool:
        assert_proves(solved(problem, side, executor=pool, warm_start=False), optimum)


W = np.random.default_rng(0).integers(1, 100, (13, 13))


@pytest.mark.parametrize(
    "rows",
    [[(W, [], -INF, 600), (W, [], 601, INF)], [(2 * W, [], 1201, 1201)], [(W, [], -INF, 100)]],
    ids=["two rows", "parity", "one row"],
)
def test_rows_that_no_assignment_keeps_are_refuted_without_a_search(rows):
    result, _ = solved(random_qtsp(13, 0, "integer"), side_of(13, rows), warm_start=False)
    assert (result.status, result.stats["nodes"]) == ("infeasible", 0)


def test_prices_keep_the_tree_of_a_tight_budget_small():
    problem, side = random_qtsp(13, 0, "integer"), side_of(13, [(W, [], -INF, 330)])
    result, _ = solved(problem, side, auto.solve, warm_start=False)
    assert (result.solver, result.status) == ("bnb", "optimal")
    assert result.stats["nodes"] < 20_000


def test_a_cost_without_a_bound_is_an_error():
    side = side_of(5, [(W[:5, :5], [-1], -INF, 0)], [(-1, 0, INF, False)])
    with pytest.raises(UnboundedError):
        solved(random_qtsp(5, 0, "real"), side, warm_start=False)
