"""Small solves that between them call every kernel, to fill the cache for `qtsp compile`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import LinearConstraint

import qtsp_models as qm
from solvers.dispatch import solve

# The clock stands still while a kernel compiles, so this is time for the searches alone.
_SECONDS = 0.6


def _solve(target: Any, *solvers: str, seconds: float = _SECONDS, **options: Any) -> None:
    for solver in solvers:
        solve(target, solver, time_limit=seconds, threads=1, **options)


def _with_side(problem: Any) -> Any:
    import pyomo.environ as pyo

    model = qm.build(problem)
    model.over = pyo.Var(bounds=(0, None))
    used = sum((3 * i * j + i + j) % 10 * x for (i, j), x in model.x.items())
    model.budget = pyo.Constraint(expr=used <= 2 * problem.n + model.over)
    model.objective.expr += 100 * model.over
    return model


def _with_rules(problem: Any) -> list[Any]:
    a, b, c, d, *_ = labels = problem.labels
    times = {"travel_time": np.ones((problem.n,) * 2), "windows": {b: (3, 9)}}
    return [
        problem.with_route(first=a, precedences=[(c, b)], **times),
        problem.with_route(first=a, groups=[[b, c]], optional=dict.fromkeys([d, *labels[8:]], 50)),
    ]


def tours() -> None:
    for kind, size in ("tsp", 150), ("atsp", 120):
        _solve(qm.generate(kind, size), "heuristic", "bnc", "auto")
    plain: Any = qm.generate("tsp", 30)
    _solve(plain.with_route(required=[(1, 2), (3, 4), (5, 6)]), "bnc")
    _solve(qm.generate("tsp", 4000), "auto", seconds=3)
    _solve(_with_side(qm.generate("tsp", 30)), "auto")
    _solve(qm.generate("tsp", 20), "highs", formulation="dfj", warm_start=False)


def turn_costs() -> None:
    random = np.random.default_rng(0)
    points = random.uniform(0, 100, (250, 2))
    for problem in (
        qm.generate("angle", 30),
        qm.AdjacentQTSP(random.integers(1, 99, (14,) * 3)),
        qm.AdjacentQTSP.from_points(points, "angle-distance", u_turn_penalty=10),
    ):
        _solve(problem, "auto", "heuristic", seconds=2 if problem.n > 99 else _SECONDS)


def rules() -> None:
    for kind, size in ("tsp", 14), ("tsp", 60), ("angle", 12), ("balanced", 11):
        ordered, selective = _with_rules(qm.generate(kind, size))
        _solve(ordered, "heuristic", "auto", "bnb" if kind == "balanced" else "bnc")
        _solve(selective, "heuristic", "auto")
    points = np.random.default_rng(0).uniform(0, 100, (10, 2))
    _solve(qm.TSP.from_points(points, turn_radius=10), "auto")


def pair_costs() -> None:
    for problem in qm.generate("balanced", 12), qm.generate("balanced", 17):
        _solve(problem, "auto", "heuristic")
    _solve(_with_side(qm.generate("balanced", 12)), "bnb")
    _solve(qm.QTSP(sp.eye_array(54 * 53, k=60, format="csr")), "auto")


def partitions() -> None:
    for problem in qm.generate("random", 40), qm.generate("de-bruijn", 256):
        _solve(problem, "auto", "heuristic", seconds=1.5)
    for bound in "flow", "sdp", "lb1", "lb2":
        _solve(qm.generate("random", 30), "cqb", solver_options={"bound": bound})
    _solve(qm.generate("maxcut", 70), "cqb")


def binary_problems() -> None:
    sparse: Any = qm.generate("bqp", 600)
    dense = np.random.default_rng(0).integers(-9, 9, (60, 60))
    for Q in sparse.Q, dense:
        count = Q.shape[0]
        for rows in None, LinearConstraint(np.ones((1, count)), 20, 20):
            _solve(qm.BinaryQuadratic(Q, constraints=rows), "heuristic", "gsa")


def cycles() -> None:
    _solve(qm.generate("hamiltonian", 60), "auto", "dipa")
    _solve(qm.generate("hamiltonian", 20), "dipa", solver_options={"direction": "cholesky"})
    # This has no cycle, for a reason that the first search cannot see.
    import networkx as nx

    tough = nx.complete_bipartite_graph(20, 22)
    tough.add_edge(0, 1)
    _solve(qm.HamiltonianCycle(tough), "auto")


# The longest come first.
REHEARSALS: dict[str, Callable[[], None]] = {
    rehearsal.__name__.replace("_", " "): rehearsal
    for rehearsal in (tours, partitions, rules, cycles, turn_costs, pair_costs, binary_problems)
}
