"""Both relaxations with side rows, against enumeration. QTSP_SWEEP=k runs k times the cases."""

import math
import os
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import scipy.sparse as sp

import qtsp_models as qm
from qtsp_models.core.side import Side
from qtsp_models.core.task import Task
from qtsp_models.errors import UnboundedError
from solvers.branchcut import side as scaled
from solvers.branchcut import solver
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.tsp_instances import random_tsp
from tests.turn_problems import turn_problem

SWEEP = int(os.environ.get("QTSP_SWEEP", "1"))
INF = math.inf


class Rows:
    """Random rows around a planted tour, so that most sides bind and have solutions."""

    def __init__(self, size, random):
        self.size, self.random = size, random
        self.is_symmetric = random.random() < 0.5
        self.order = random.permutation(size)
        self.rows, self.variables = [], []

    def weights(self):
        """Coefficients of the arcs, and what the planted tour uses."""
        random, shape = self.random, (self.size, self.size)
        w = random.choice(
            [
                random.integers(1, 99, shape),
                random.normal(size=shape),
                random.random(shape) < 0.4,
                10**9 + random.integers(9, size=shape),
            ],
            p=[0.4, 0.25, 0.25, 0.1],
        )
        w = w + w.T if self.is_symmetric else w
        return w, math.fsum(w[self.order, np.roll(self.order, -1)])

    def variable(self, cost, lower, upper, integer=False):
        self.variables.append((cost, lower, upper, integer))
        return len(self.variables) - 1

    def budget(self):
        w, used = self.weights()
        self.rows.append((w, {}, -INF, used + self.random.choice([0, 0, 1.5, -1])))

    def equation(self):
        w, used = self.weights()
        self.rows.append((w, {}, used, used + self.random.choice([0, 0, 10])))

    def overtime(self):
        (w, used), random = self.weights(), self.random
        z = self.variable(random.choice([0.3, 2, 50]), 0, INF, random.random() < 0.5)
        self.rows.append((w, {z: -random.choice([1, 7.5])}, -INF, used - 20))

    def worst(self):
        """A free variable that is the greater of two sums."""
        z = self.variable(0.5, -INF, INF)
        self.rows += [(self.weights()[0] % 100, {z: -1}, -INF, 0) for _ in range(2)]

    def choice(self):
        """A fee or a reward, for one of two budgets."""
        z = self.variable(self.random.integers(-9, 9), 0, 1, True)
        (v, first), (w, second) = self.weights(), self.weights()
        self.rows += [(v, {z: -1e4}, -INF, first - 1), (w, {z: 1e4}, -INF, second + 1e4)]

    def multiple(self):
        w = self.random.integers(9, size=(self.size, self.size))
        z = self.variable(self.random.choice([0, -1]), -INF, INF, True)
        self.rows.append((w + w.T * self.is_symmetric, {z: -3}, 1, 1))

    def times(self):
        """Big-M arrival times, with deadlines."""
        random, big = self.random, self.random.choice([100, 1e6])
        t = [self.variable(random.choice([0, 1]), 0, random.integers(8, 30)) for _ in self.order]
        for i, j in permutations(range(self.size), 2):
            if j:
                w = np.zeros((self.size, self.size))
                w[i, j] = big
                self.rows.append((w, {t[i]: 1, t[j]: -1}, -INF, big - random.integers(1, 6)))

    def side(self):
        """Rows and continuous variables come in units that are powers of two."""
        weights, terms, lower, upper = zip(*self.rows, strict=True)
        c, least, most, integer = np.array(self.variables, float).reshape(-1, 4).T
        Z = np.array([[row.get(z, 0.0) for z in range(len(c))] for row in terms])
        rows = 2.0 ** self.random.choice([0, 0, -30, 30], len(terms))
        unit = np.where(integer, 1.0, 2.0 ** self.random.choice([0, 0, -10, 10]))
        X = sp.csr_array(rows[:, None] * np.reshape(weights, (len(terms), -1)))
        Z = sp.csr_array(rows[:, None] * Z * unit)
        sides = rows * lower, rows * upper
        return Side(self.size, X, Z, *sides, c * unit, least / unit, most / unit, integer > 0)


KINDS = "budget", "equation", "overtime", "worst", "choice", "multiple", "times"


def random_task(seed):
    random = np.random.default_rng([seed, 12])
    kind = KINDS[seed // 2 % len(KINDS)]
    n = int(random.integers(3, 5 if kind == "times" else 7))
    costs = random.choice(["whole", "signed", "huge", "ties"], p=[0.5, 0.3, 0.1, 0.1])
    problem = turn_problem(seed, n) if seed % 2 else random_tsp(seed, n, costs)
    rows = Rows(problem.size, random)
    for name in kind, *random.choice(KINDS[:-1], random.integers(2)):
        getattr(rows, name)()
    return Task(problem, rows.side())


def enumerated(task):
    orders = (np.array([0, *rest]) for rest in permutations(range(1, task.problem.size)))
    return min((found[0] for found in map(task.evaluate, orders) if found), default=None)


def proved(task, finisher=None, **options):
    run = Run(task.problem, finisher or "bnc", Options(**{"threads": 1} | options), task.side)
    solver.prove(task.problem, run, finisher)
    return run


@pytest.mark.parametrize("seed", range(112 * SWEEP))
def test_sides_equal_enumeration(seed, monkeypatch):
    """`prove` has no first tour, so a bound that is too high loses the optimum."""
    task, variant = random_task(seed), seed // 14 % 8
    if variant % 2:
        monkeypatch.setattr(scaled, "_FEW_ROWS", 0)
    finisher = {2: "scip", 5: "highs"}.get(variant)
    run = proved(task, finisher, warm_start=variant >= 6, threads=1 + (variant == 3))
    best = enumerated(task)
    assert run.status == ("infeasible" if best is None else "optimal")
    assert best is None or run.objective == pytest.approx(best, rel=1e-9, abs=1e-9)


def budgeted(problem, directed, count=1):
    """Rows that allow 80% of what the free optimum uses."""
    size, order = problem.size, problem.order(proved(Task(problem)).solution)
    w = np.random.default_rng(0).integers(1, 100, (count, size, size))
    w = w if directed else np.triu(w, 1) + np.triu(w, 1).transpose(0, 2, 1)
    upper = 0.8 * w[:, order, np.roll(order, -1)].sum(axis=1)
    rows = sp.csr_array(w.reshape(count, -1))
    return Task(problem, Side.of_rows(size, rows, np.full(count, -INF), upper))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("kind", "n", "name"), [("tsp", 22, "edges"), ("angle", 11, "turns")])
def test_our_tree_and_scip_agree_beyond_enumeration(kind, n, name, directed):
    task = budgeted(qm.generate(kind, n), directed, count=2)
    ours, theirs = proved(task, threads=2), proved(task, "scip", warm_start=False)
    assert ours.status == theirs.status == "optimal"
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    assert (ours.solver, ours.stats["method"]) == ("bnc", f"bnc-{name}")
    assert (theirs.solver, theirs.stats["method"]) == ("scip", f"bnc-{name}+scip")
    assert ours.chosen["formulation"] == ("dfj" if directed else "dfj-symmetric")


def test_scip_takes_over_a_large_side_unless_the_work_is_limited(monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_SIDE", 1)
    monkeypatch.setattr(solver, "_WORK_BEFORE_SCIP", 0)
    task = budgeted(qm.generate("tsp", 22), directed=False, count=2)
    handed, kept = proved(task), Run(task.problem, "auto", Options(threads=1), task.side)
    solver.prove(task.problem, kept, gives_up=lambda work: False)
    assert (handed.solver, handed.stats["method"]) == ("bnc", "bnc-edges+scip")
    assert (kept.solver, kept.stats["method"]) == ("bnc", "bnc-edges")
    assert handed.status == kept.status == "optimal" and handed.objective == kept.objective


@pytest.mark.parametrize("kind", ["tsp", "angle"])
def test_an_endless_gain_is_an_error_only_if_there_is_a_tour(kind):
    problem, ones = qm.generate(kind, 6), np.ones(1)
    side = Side.of_rows(6, sp.csr_array(np.ones((1, 36))), 0 * ones, 6 * ones)
    gain = {"c_z": -ones, "z_lower": ones, "z_upper": INF * ones, "z_integer": ones < 0}
    side = replace(side, A_z=sp.csr_array((1, 1)), **gain)
    with pytest.raises(UnboundedError):
        proved(Task(problem, side))
    assert proved(Task(problem, replace(side, row_upper=5 * ones))).status == "infeasible"
