"""The plain TSP: proofs against CP-SAT, larger proofs, the heuristic, and time limits.

Run ``python -m benchmarks.tsp [heuristic] [peer] [large] [hard] [scip] [limits]``.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial

from ortools.sat.python import cp_model

import qtsp_models as qm
from benchmarks.common import DATA, optima, peak_megabytes, print_header, print_row, timed
from solvers import Result, solve

MEDIUM = (
    "st70.tsp ftv70.atsp pr76.tsp gr96.tsp kroA100.tsp rd100.tsp kro124p.atsp gr120.tsp "
    "ch150.tsp ftv170.atsp si175.tsp d198.tsp kroA200.tsp"
)
LARGE = "a280.tsp lin318.tsp linhp318.tsp rbg323.atsp pcb442.tsp"
HARD = "pr439.tsp pr1002.tsp fl417.tsp"
PEER_LIMIT = 15.0


def read(name: str) -> tuple[qm.TSP, float]:
    problem = qm.read(DATA / "tsplib" / name)
    assert isinstance(problem, qm.TSP)
    return problem, optima()[f"tsplib/{name}", "tsp"]


def cp_sat(problem: qm.TSP) -> float | None:
    """The proved optimum, or None at the time limit."""
    tails, heads = problem.arcs()
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in tails]
    model.add_circuit(list(zip(tails.tolist(), heads.tolist(), used, strict=True)))
    costs = problem.arc_cost(tails, heads).astype(int).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum(used, costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = PEER_LIMIT
    return float(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def proof(name: str, solver: str, limit: float) -> tuple[Result, float]:
    problem, optimum = read(name)
    result, seconds = timed(partial(solve, problem, solver, time_limit=limit))
    assert result.status != "optimal" or result.objective == optimum, name
    return result, seconds


def against_peer() -> None:
    print_header("File", "Status", "Nodes", "qtsp, s", "CP-SAT, s", "Ratio")
    ratios = []
    for name in MEDIUM.split():
        result, ours = proof(name, "auto", 600)
        value, theirs = timed(partial(cp_sat, read(name)[0]))
        assert value in (None, result.objective), name
        at_least, theirs = ("> ", PEER_LIMIT) if value is None else ("", theirs)
        ratios.append(theirs / ours)
        times = f"{ours:.2f}", f"{at_least}{theirs:.1f}", f"{at_least}{ratios[-1]:.1f}"
        print_row([name, result.status, result.stats["nodes"], *times])
    summary = f"≥ {statistics.geometric_mean(ratios):.1f} ({min(ratios):.1f})"
    print_row(["Geometric mean (least)", "", "", "", "", summary])


def proofs(names: str, solver: str, limit: float) -> None:
    print_header("File", "Solver", "Status", "Gap", "Nodes", "Seconds")
    for name in names.split():
        result, seconds = proof(name, solver, limit)
        gap = f"{result.gap:.2%}"
        print_row(
            [name, result.solver, result.status, gap, result.stats["nodes"], f"{seconds:.1f}"]
        )


def heuristic() -> None:
    print_header("File", "Solver", "Limit, s", "Above optimum", "Bound below it", "Peak MB")
    for name, solver, limit in (
        ("ftv170.atsp", "heuristic", 1),
        ("pr1002.tsp", "heuristic", 10),
        ("usa13509.tsp", "auto", 20),
        ("usa13509.tsp", "heuristic", 60),
    ):
        problem, optimum = read(name)
        result = solve(problem, solver, time_limit=limit)
        assert result.objective is not None
        above = f"{result.objective / optimum - 1:.2%}"
        below = "" if result.bound is None else f"{1 - result.bound / optimum:.2%}"
        print_row([name, solver, limit, above, below, f"{peak_megabytes():.0f}"])


def limits() -> None:
    print_header("Random cities", "Limit, s", "Seconds", "Solver", "Proved gap")
    for size, limit in (500, 1), (5_000, 1), (50_000, 1), (200_000, 5), (1_000_000, 15):
        result, seconds = timed(partial(solve, qm.generate("tsp", size), time_limit=limit))
        print_row([f"{size:,}", limit, f"{seconds:.1f}", result.solver, f"{result.gap:.1%}"])


# The heuristic comes first, as the peak memory is the whole process's.
SECTIONS: dict[str, Callable[[], None]] = {
    "heuristic": heuristic,
    "peer": against_peer,
    "large": partial(proofs, LARGE, "auto", 600),
    "hard": partial(proofs, HARD, "auto", 60),
    "scip": partial(proofs, "ftv70.atsp kroA100.tsp ch150.tsp pr76.tsp", "scip", 30),
    "limits": limits,
}


def main() -> None:
    # Load every kernel before any clock starts.
    solve(read("gr96.tsp")[0])
    solve(qm.generate("tsp", 1000), time_limit=0.5)
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()


if __name__ == "__main__":
    main()
