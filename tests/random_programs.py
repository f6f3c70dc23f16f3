"""Seeded small LPs, MILPs and QPs as people write them in Pyomo."""

import numpy as np
import pyomo.environ as pyo


def random_program(kind, seed):
    """A bounded model of a kind (lp, milp or qp), which is feasible about four times in five.

    It has blocks, one of them inactive, fixed and unused variables, mutable parameters, named
    expressions, and ranges with one side far away. ``model.shift`` is a parameter to change.
    """
    rng = np.random.default_rng([seed, len(kind)])
    model = pyo.ConcreteModel()
    model.shift = pyo.Param(initialize=0.0, mutable=True)
    model.weight = pyo.Param(initialize=float(rng.integers(1, 4)), mutable=True)
    model.part = pyo.Block(range(3))
    blocks, x = [model, *model.part.values()], []
    point = rng.integers(-3, 6, rng.integers(2, 7)).astype(float)
    for j, value in enumerate(point.tolist()):
        is_whole = kind == "milp" and rng.random() < 0.6
        bounds = value - rng.choice([0, 1, 4.5]), value + rng.choice([0.5, 3, 50])
        x.append(pyo.Var(within=pyo.Integers if is_whole else pyo.Reals, bounds=bounds))
        blocks[rng.integers(4)].add_component(f"x{j}", x[-1])
        if j and rng.random() < 0.2:
            x[-1].fix(value)
    model.unused = pyo.Var(bounds=(1, 2))

    def linear(weights):
        return sum(w * variable for w, variable in zip(weights.tolist(), x, strict=True))

    for i in range(rng.integers(1, 6)):
        weights = rng.integers(-4, 5, len(x)) * rng.choice([1, 1, 0.125, 1000])
        weights[0] = weights[0] or 1
        at = float(weights @ point + (rng.random() < 0.08) * 100 * abs(weights).sum())
        near, far = float(rng.choice([0, 0.3, 2])), float(rng.choice([1, 1e9, 1e15, 1e30]))
        low, high = [(near, far), (far, near), (near, None), (None, near), (0, 0)][rng.integers(5)]
        block, body = blocks[rng.integers(4)], linear(weights) + 1.5
        if rng.random() < 0.3:
            block.add_component(f"body{i}", body := pyo.Expression(expr=body))
        lower = None if low is None else at + 1.5 - low - model.shift
        upper = None if high is None else at + 1.5 + high
        row = body == upper if low == high == 0 else (lower, body, upper)
        block.add_component(f"row{i}", pyo.Constraint(expr=row))
    model.part[2].never = pyo.Constraint(expr=x[0] >= 1000)
    model.part[2].deactivate()

    cost = model.weight * x[0] + linear(rng.integers(0, 9, len(x)) - 3.5) + 7
    if kind == "qp":
        cost += sum(v**2 for v in x) + linear(rng.integers(-2, 3, len(x))) ** 2
    sign = int(rng.choice([1, -1]))
    model.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
    return model
