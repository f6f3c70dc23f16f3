"""Hand-written clocks, read as windows and precedences."""

from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest

import qtsp_models as qm
from qtsp_models.core.task import Task
from qtsp_models.models.lift import lift
from solvers import solve
from solvers.auto import side as auto
from solvers.sided.implied import implied_rules
from solvers.sided.schedule import arrange
from tests.side_cases import assert_holds_a_solution

N = 6


def time_windows(model, d, rng, way):
    """The ways that people write the depot's two ends."""
    opens = np.append(0, rng.integers(0, 30, N - 1))
    model.t = pyo.Var(range(N), bounds=lambda _, i: (opens[i], opens[i] + 30))
    model.back = pyo.Var(bounds=(0, 65))
    for (i, j), x in model.x.items():
        if i == 0 and way == "no start":
            model.rows.add(model.t[j] >= d[i, j] * x)
        elif j:
            model.rows.add(model.t[i] + d[i, j] - model.t[j] <= 1000 * (1 - x))
        elif way != "no return":
            model.rows.add(
                model.t[i] + d[i, j] <= (model.back if way == "end" else 65) + 500 * (1 - x)
            )


def positions(model, d, rng, way):
    model.u = pyo.Var(range(1, N), bounds=(1, N - 1), within=pyo.Integers)
    for i, j in permutations(range(1, N), 2):
        lifted = (N - 3) * (way == "lifted") * model.x[j, i]
        model.rows.add(model.u[i] - model.u[j] + (N - 1) * model.x[i, j] + lifted <= N - 2)
    a, b, c = rng.permutation(range(1, N))[:3].tolist()
    model.rows.add(model.u[a] + 1 <= model.u[b])
    model.rows.add(model.u[c] >= model.u[a] + 1)


def battery(model, d, rng, way):
    model.charge = pyo.Var(range(N), bounds=lambda _, i: (rng.integers(0, 25), 55))
    for (i, j), x in model.x.items():
        if j:
            model.rows.add(model.charge[j] <= model.charge[i] - d[i, j] + 99 * (1 - x))


WAYS = [
    *((time_windows, way) for way in ("deadline", "end", "no start", "no return")),
    (positions, "plain"),
    (positions, "lifted"),
    (battery, ""),
]


def written(write, way, seed):
    rng = np.random.default_rng(seed)
    d = rng.integers(3, 16, (N, N)) * (1 if seed % 2 else 1.1)
    model = qm.build(qm.TSP(d))
    model.rows = pyo.ConstraintList()
    write(model, d, rng, way)
    return model


@pytest.mark.parametrize(("write", "way"), WAYS)
@pytest.mark.parametrize("seed", range(2))
def test_the_rules_allow_the_same_tours_as_the_rows(write, way, seed, monkeypatch):
    model = written(write, way, seed)
    lifted = lift(model)
    task = Task(lifted.problem, lifted.side)
    ruled, is_relaxation = implied_rules(task.problem, arrange(task))
    orders = [np.array([0, *rest]) for rest in permutations(range(1, N))]
    by_rows, by_rules = ([t.evaluate(order) for order in orders] for t in (task, Task(ruled)))
    assert is_relaxation
    assert [x is None for x in by_rows] == [x is None for x in by_rules]
    costs = [found[0] for found in by_rows if found]
    assert 0 < len(costs) < len(orders)
    monkeypatch.setattr(auto, "_TINY", 0)
    result = solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(costs)))
    assert_holds_a_solution(model, result.objective)


def test_a_clock_that_may_run_backwards_gives_no_bound():
    model = written(positions, "plain", 0)
    model.rows[7].deactivate()
    lifted = lift(model)
    task = Task(lifted.problem, lifted.side)
    assert not implied_rules(task.problem, arrange(task)).is_relaxation
