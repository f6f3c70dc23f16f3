"""``bnc`` and ``bnb`` under rules. Where no stop may be skipped, the rules can be side rows."""

import numpy as np
import scipy.sparse as sp

from qtsp_models.core.side import Side
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from qtsp_models.problems.tour import TourProblem
from solvers.catalog import NATIVE_SOLVERS
from solvers.runtime import clock
from solvers.runtime.run import Run


def solve_by_bnc(problem: TourProblem, run: Run) -> None:
    """Arc costs get the relaxation of the rules, and turn costs keep that on turns."""
    if problem.family != "tsp":
        _require(problem, "bnc", problem.family == "adjacent")
        solve_by_rows(problem, run, "bnc")
        return
    with clock.paused():
        from solvers.branchcut.routes.solver import solve

    solve(problem, run)


def solve_by_bnb(problem: TourProblem, run: Run) -> None:
    """``bnb`` searches tours of all the cities."""
    _require(problem, "bnb", True)
    solve_by_rows(problem, run, "bnb")


def _require(problem: TourProblem, solver: str, takes_the_costs: bool) -> None:
    if not takes_the_costs or not takes_rows(problem):
        why = "with optional cities or groups" if takes_the_costs else "under rules"
        raise InputError(
            f"{solver} cannot solve this {problem.kind} problem {why}. "
            "Choose from auto, heuristic, highs, scip."
        )


def takes_rows(problem: TourProblem) -> bool:
    """Whether the rules can be rows beside a tour of all the stops."""
    return not problem.optional_stops and problem.size >= 3


def solve_by_rows(problem: TourProblem, run: Run, solver: str) -> None:
    """Run an exact solver on the costs alone, with the rules' own constraints as its side."""
    run.use(solver)
    if reason := problem.obstruction():
        run.prove_exhausted(reason)
        return
    if run.solution is None:
        run.warm_start()
    usable, labels = np.isfinite(problem.arc_costs()), problem.labels
    lost = np.isfinite(problem.without_rules().arc_costs()) & ~usable
    forbidden = [(labels[i], labels[j]) for i, j in np.argwhere(lost[: problem.n, : problem.n])]
    plain = problem.without_rules().with_route(forbidden=forbidden)

    def keep(inner: Run) -> None:
        run.offer_order(plain.order(inner.solution or ()))

    with run.through(plain, _side_of(problem, plain), keep, warm_start=False) as inner:
        if run.solution is not None:
            inner.offer(run.solution)
        load(NATIVE_SOLVERS[solver][problem.family])(plain, inner)


def _side_of(problem: TourProblem, plain: TourProblem) -> Side:
    """The rules' Pyomo constraints, and a row against the arcs that only ``plain`` has."""
    with clock.paused():
        import pyomo.environ as pyo

        from qtsp_models.flatten import flatten
        from qtsp_models.formulations.base import Network

    size, (tails, heads), model = problem.size, problem.arcs(), pyo.ConcreteModel()
    model.x = pyo.Var(list(zip(tails.tolist(), heads.tolist(), strict=True)), within=pyo.Binary)
    net = Network(range(size), dict(model.x.items()))
    for rule in problem.rules:
        model.add_component(rule.name, block := pyo.Block())
        rule.constrain(block, net)
    model.nothing = pyo.Objective(expr=0)
    program, count = flatten(model).program, len(tails)
    spread = sp.eye_array(size**2, format="csr")[tails * size + heads]
    lost = (np.isfinite(plain.arc_costs()) & np.isinf(problem.arc_costs())).reshape(1, -1)
    A_x = sp.vstack([program.A[:, :count] @ spread, sp.csr_array(lost * 1.0)], format="csr")
    A_z = sp.vstack([program.A[:, count:], sp.csr_array((1, len(program.c) - count))], format="csr")
    lower, upper = np.append(program.row_lower, -np.inf), np.append(program.row_upper, 0.0)
    z = program.c[count:], program.lower[count:], program.upper[count:], program.integer[count:]
    return Side(size, A_x, A_z, lower, upper, *z)
