"""Graph bisection beside CP-SAT, HiGHS, SCIP, METIS and the paper's own method; max-cut and QUBO.

python -m benchmarks.cqb [paper] [families] [larger] [airfoil] [maxcut] [beasley]
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pymetis
from ortools.sat.python import cp_model

import qtsp_models as qm
from benchmarks.common import DATA, optima, peak_megabytes, print_header, print_row, timed
from solvers import Result, solve

# Seconds for each peer. A time-out counts as this limit.
LIMIT = 6.0

# The paper's families at its largest or hardest sizes, with its nodes and seconds. Only the de
# Bruijn graphs are the paper's own instances; the others are drawn by the same rules.
FAMILIES: dict[str, tuple[Callable[[], qm.Problem], int, float]] = {
    "de Bruijn 32": (partial(qm.generate, "de-bruijn", 32), 57, 0.11),
    "de Bruijn 64": (partial(qm.generate, "de-bruijn", 64), 7_327, 2.25),
    "de Bruijn 128": (partial(qm.generate, "de-bruijn", 128), 16_140_945, 4965),
    "torus 10 × 8": (partial(qm.generate, "toroidal", 80, rows=10), 420, 0.91),
    "planar 7 × 10": (partial(qm.generate, "planar", 70), 271, 0.63),
    "mixed 2 × 10": (partial(qm.generate, "mixed", 20, rows=2), 150, 0.03),
    "mixed 5 × 10": (partial(qm.generate, "mixed", 50), 3_588_797, 296.19),
    "random 60, 10%": (partial(qm.generate, "random", 60, density=0.1), 8_283, 2.01),
    "random 50, 30%": (partial(qm.generate, "random", 50, density=0.3), 136_290, 15.7),
    "random 40, 100%": (partial(qm.generate, "random", 40, density=1), 8_186_984, 380.72),
}


def cp_sat(problem: qm.GraphPartition, workers: int) -> float | None:
    """The optimum of a bisection with positive whole weights, or None if it is not proved."""
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in range(problem.n)]
    tails, heads, weights = problem.edges
    cut = [model.new_bool_var("") for _ in weights]
    for i, j, is_cut in zip(tails, heads, cut, strict=True):
        model.add(is_cut >= x[i] - x[j])
        model.add(is_cut >= x[j] - x[i])
    model.add_linear_constraint(sum(x), problem.lower, problem.upper)
    model.add(x[problem.weights.sum(axis=1).argmax()] == 1)  # The sides can be exchanged.
    model.minimize(cp_model.LinearExpr.weighted_sum(cut, weights.astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = LIMIT
    return solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else None


def proved(problem: qm.Problem, solver: str) -> float | None:
    result = solve(problem, solver, time_limit=LIMIT)
    return result.objective if result.status == "optimal" else None


def race(work: Callable[[], float | None], optimum: float | None) -> float:
    """The seconds to a proof, which must agree with ``optimum``; `LIMIT` if there is none."""
    value, seconds = timed(work)
    if value not in (None, optimum):
        raise AssertionError(f"A peer proved {value}, and auto proved {optimum}.")
    return LIMIT if value is None else seconds


def shown(seconds: float) -> str:
    return f"> {LIMIT:g}" if seconds >= LIMIT else f"{seconds:.3f}"


def outcome(result: Result) -> list[str]:
    """The nodes and seconds, marked if the run ended without a proof."""
    more = "" if result.status == "optimal" else "> "
    return [f"{more}{result.stats['nodes']:,}", f"{more}{result.seconds:.3f}"]


def families() -> None:
    print_header("Graph", "Cut", "Bound", "auto", "CP-SAT", "HiGHS", "SCIP", "CP-SAT / auto")
    for name, (make, _, _) in FAMILIES.items():
        problem = make()
        assert isinstance(problem, qm.GraphPartition)
        result, seconds = timed(partial(solve, problem))
        best_cp_sat = min(race(partial(cp_sat, problem, n), result.objective) for n in (1, 2))
        mips = [race(partial(proved, problem, mip), result.objective) for mip in ("highs", "scip")]
        ratio = f"{'> ' if best_cp_sat >= LIMIT else ''}{best_cp_sat / seconds:.1f}"
        times = map(shown, [seconds, best_cp_sat, *mips])
        print_row([name, f"{result.objective:g}", result.stats["method"], *times, ratio])


def paper() -> None:
    print_header("Graph", "Paper: nodes", "s", "lb2: nodes", "s", "Default: nodes", "s")
    default = {name: solve(make(), "cqb") for name, (make, _, _) in FAMILIES.items()}
    peak = peak_megabytes()
    for name, (make, nodes, seconds) in FAMILIES.items():
        own = solve(make(), "cqb", time_limit=LIMIT, solver_options={"bound": "lb2"})
        print_row([name, f"{nodes:,}", f"{seconds:g}", *outcome(own), *outcome(default[name])])
    print(f"\nPeak memory of the process after all default runs: {peak:.0f} MB.")


def larger() -> None:
    print_header("Graph", "Status", "Cut", "Lower bound", "Bound", "Nodes", "Seconds")
    for problem in (
        qm.generate("random", 80, density=1),
        qm.generate("random", 100, density=0.5),
        qm.generate("toroidal", 900),
        qm.read(DATA / "partition" / "jazz.graph"),
    ):
        result = solve(problem, time_limit=15)
        values = f"{result.objective:g}", f"{result.bound:g}", result.stats["method"]
        print_row([problem.name, result.status, *values, *outcome(result)])


def airfoil() -> None:
    problem = qm.read(DATA / "partition" / "airfoil1.graph")
    assert isinstance(problem, qm.GraphPartition)
    print_header("Method", "Smaller side", "Cut", "Lower bound", "Seconds")
    adjacency = pymetis.CSRAdjacency(problem.weights.indptr, problem.weights.indices)
    for name, options in ("pymetis", {}), ("pymetis, best of 100", {"ncuts": 100}):
        settings = pymetis.Options(ufactor=1, **options)
        (cut, sides), seconds = timed(partial(pymetis.part_graph, 2, adjacency, options=settings))
        print_row([name, np.bincount(sides).min(), cut, "none", f"{seconds:.2f}"])
    for name, limit in ("auto, 30 s limit", 30), ("auto, no limit", None):
        result, seconds = timed(partial(solve, problem, time_limit=limit))
        values = f"{result.objective:g}", f"{result.bound:g}", f"{seconds:.2f}"
        print_row([name, problem.lower, *values])


def prove_files(pattern: str, limit: float) -> None:
    """``auto`` on binary problems, each checked against its published optimum."""
    # The table of optima lists the be files without the prefix that their names have.
    known = {file.split("/")[-1]: value for (file, _), value in optima().items()}
    print_header("File", "Variables", "Status", "Value", "Bound", "Nodes", "Seconds")
    for path in sorted(DATA.glob(pattern)):
        problem = qm.read(path, "bqp" if path.suffix == ".sparse" else "maxcut")
        result = solve(problem, time_limit=limit)
        if result.status == "optimal" and result.objective != known[path.name.removeprefix("be_")]:
            raise AssertionError(f"{path.name}: {result.objective} is not the published optimum.")
        values = f"{result.objective:g}", f"{result.bound:g}"
        print_row([path.name, problem.n, result.status, *values, *outcome(result)])


def maxcut() -> None:
    prove_files("maxcut/*", 30)


def beasley() -> None:
    prove_files("bqp/bqp100-*", 30)
    prove_files("bqp/bqp250-*", 600)


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section for section in (paper, families, larger, airfoil, maxcut, beasley)
}

if __name__ == "__main__":
    small = qm.generate("de-bruijn", 16)
    solve(qm.generate("de-bruijn", 128), time_limit=0.5)  # Load the kernels and the solvers.
    for bound in "sdp", "lb2":
        solve(small, "cqb", solver_options={"bound": bound})
    solve(qm.generate("maxcut", 50))
    for mip in "highs", "scip":
        solve(small, mip)
    for chosen in sys.argv[1:] or SECTIONS:
        SECTIONS[chosen]()
