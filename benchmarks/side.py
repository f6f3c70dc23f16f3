"""A user's Pyomo model beside its bare problem, and beside CP-SAT. All on one thread."""

import sys
from collections.abc import Callable, Iterable
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

import qtsp_models as qm
from benchmarks.common import DATA, print_header, print_row, timed
from qtsp_models.arrays import Ints
from qtsp_models.core.aliases import Model
from solvers import Progress, Result, solve

_LIMIT = 30
_OVERTIME_PRICE = 2


class Budget(NamedTuple):
    """Σ w_ij x_ij ≤ limit, with symmetric w from 1 to 99."""

    weights: Ints
    limit: int


def read(name: str) -> Any:
    file, _, kind = name.partition(" ")
    return qm.read(DATA / file, kind or None)


def budgets(problem: Any, free: Result, count: int) -> list[Budget]:
    """Each allows 80% of what the free optimum uses."""
    order, random, rows = problem.order(free.solution), np.random.default_rng(0), []
    for _ in range(count):
        weights = np.triu(random.integers(1, 100, (problem.n,) * 2), 1)
        weights += weights.T
        rows.append(Budget(weights, int(0.8 * weights[order, np.roll(order, -1)].sum())))
    return rows


def with_budgets(problem: Any, rows: list[Budget], overtime: bool) -> Model:
    model, place = qm.build(problem), problem.positions
    model.overtime = pyo.Var(bounds=(0, None if overtime else 0))
    model.budgets = pyo.ConstraintList()
    for weights, limit in rows:
        used = sum(int(weights[place[i], place[j]]) * x for (i, j), x in model.x.items())
        model.budgets.add(used <= limit + model.overtime)
    if overtime:
        model.objective.expr += _OVERTIME_PRICE * model.overtime
    return model


def cp_sat(problem: Any, rows: list[Budget], overtime: bool) -> tuple[bool, float]:
    """Whether it proves the same model, and its seconds."""
    from ortools.sat.python import cp_model

    model, costs = cp_model.CpModel(), problem.arc_costs()
    arcs = [(i, j, model.new_bool_var("")) for i, j in np.argwhere(np.isfinite(costs)).tolist()]
    extra = model.new_int_var(0, 10**6 * overtime, "")
    model.add_circuit(arcs)
    for weights, limit in rows:
        model.add(sum(int(weights[i, j]) * x for i, j, x in arcs) <= limit + extra)
    model.minimize(sum(int(costs[i, j]) * x for i, j, x in arcs) + _OVERTIME_PRICE * extra)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds = _LIMIT / 2
    status, seconds = timed(lambda: solver.solve(model))
    return status == cp_model.OPTIMAL, seconds


def run(target: Any, limit: float = _LIMIT) -> Result:
    return solve(target, threads=1, time_limit=limit)


def outcome(result: Result) -> str:
    if result.status == "optimal":
        return f"{result.seconds:.2f}"
    return "no tour" if result.objective is None else f"gap {result.gap or 1:.2%}"


def untouched(names: Iterable[str]) -> None:
    """As built; and with two variables of the optimum set to 0, and one that it lacks to 1."""
    print_header("File", "Bare", "Model", "Fixed: problem", "Fixed: model")
    for name in names:
        problem = read(name)
        bare, model = run(problem), qm.build(problem)
        assert bare.solution is not None
        as_built, best = run(model), bare.solution
        if isinstance(problem, qm.GraphPartition):
            zeros, one = best[:2], next(label for label in problem.labels if label not in best)
            fixed = problem.with_fixed([one], zeros)
        else:
            zeros, one = [tuple(best[:2]), tuple(best[4:6])], (best[7], best[9])
            fixed = problem.with_route(forbidden=zeros, required=[one])
        for key, value in (*((zero, 0) for zero in zeros), (one, 1)):
            model.x[key].fix(value)
        print_row([name, *map(outcome, (bare, as_built, run(fixed), run(model)))])


def budgeted(names: Iterable[str], peer: bool = False) -> None:
    kinds = {"One row": (1, False), "Three rows": (3, False), "Overtime": (1, True)}
    print_header("File", "Bare", *kinds)
    ratios: dict[str, list[float]] = {}
    for name in names:
        problem = read(name)
        free = run(problem)
        cells = [name, outcome(free)]
        for kind, (count, overtime) in kinds.items():
            rows = budgets(problem, free, count)
            result = run(with_budgets(problem, rows, overtime))
            cells.append(outcome(result))
            if peer:
                is_proved, seconds = cp_sat(problem, rows, overtime)
                if is_proved or result.status == "optimal":
                    ratios.setdefault(kind, []).append(seconds / result.seconds)
                cells[-1] += f" ({'' if is_proved else '> '}{seconds:.1f})"
        print_row(cells)
    for kind, found in ratios.items():
        print(f"{kind}, CP-SAT over ours: {geometric_mean(found):.1f}, least {min(found):.1f}")


def big_m_windows(problem: Any) -> Model:
    """t_j ≥ t_i + d_ij − M (1 − x_ij), as people write it."""
    windows, d, place = problem.route_options()["windows"], problem.matrix, problem.positions
    model, depot, big = qm.build(problem.without_rules()), problem.labels[0], 10_000
    model.t = pyo.Var(problem.labels, bounds=lambda _, i: windows[i])

    def in_time(m: Model, i: Any, j: Any) -> Any:
        arrival = windows[depot][1] if j == depot else m.t[j]
        return arrival >= m.t[i] + d[place[i], place[j]] - big * (1 - m.x[i, j])

    model.in_time = pyo.Constraint(model.arcs, rule=in_time)
    return model


def positions(problem: Any) -> Model:
    """u_j ≥ u_i + 1 − n (1 − x_ij), and u_a < u_b for each precedence."""
    model, n = qm.build(problem.without_rules()), problem.n
    model.u = pyo.Var(problem.labels, bounds=(0, n - 1))
    inner = [arc for arc in model.arcs if "depot" not in arc]
    model.step = pyo.Constraint(
        inner, rule=lambda m, i, j: m.u[j] >= m.u[i] + 1 - n * (1 - m.x[i, j])
    )
    pairs = problem.route_options()["precedences"]
    model.before = pyo.Constraint(pairs, rule=lambda m, a, b: m.u[a] + 1 <= m.u[b])
    return model


def hand_written() -> None:
    print_header("File", "First tour, s", "After 10 s", "Bound", "Seconds")
    files = {"tsptw/n100w40.001.txt": big_m_windows, "sop/ry48p.4.sop": positions}
    for name, write in files.items():
        model = write(read(name))
        events: list[Progress] = []
        result = solve(model, threads=1, time_limit=10, progress=events.append)
        first = min((event.seconds for event in events if event.objective), default=np.nan)
        print_row([name, f"{first:.2f}", result.objective, result.bound, f"{result.seconds:.1f}"])


_SECTIONS: dict[str, Callable[[], None]] = {
    "untouched": lambda: untouched(
        [
            "qtsp/Q12balanced-0.txt",
            *(f"tsplib/{name}" for name in ("kroA100.tsp", "a280.tsp", "ftv170.atsp")),
            "angular/PointSet_40_1.tsp angle-distance",
            "partition/polbooks.graph",
        ]
    ),
    "tsp": lambda: budgeted(["tsplib/kroA100.tsp", "tsplib/rd100.tsp"], peer=True),
    "large": lambda: budgeted(["tsplib/a280.tsp"]),
    "quadratic": lambda: budgeted(
        [
            *(f"qtsp/Q{name}-0.txt" for name in ("12balanced", "15balanced", "15nonneg")),
            *(f"angular/PointSet_{name}.tsp angle" for name in ("25_1", "30_1", "30_3")),
            "angular/PointSet_40_1.tsp angle-distance",
        ]
    ),
    "hand-written": hand_written,
}


def main() -> None:
    for section in sys.argv[1:] or _SECTIONS:
        _SECTIONS[section]()


if __name__ == "__main__":
    main()
