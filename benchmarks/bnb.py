"""`bnb` and `heuristic` on the thesis's QTSP files, and against Gurobi.

python -m benchmarks.bnb [SECTION ...]
python -m benchmarks.bnb prove Q20balanced-0 [Q20psd-0 ...] --limit 1800
"""

import argparse
import tempfile
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import qtsp_models as qm
from benchmarks.common import DATA, optima, peak_megabytes, print_header, print_row
from qtsp_models.problems.base import Problem
from solvers import solve
from solvers.native.bnb.search import WORK_PER_SECOND, TreeSearch
from solvers.result import Progress
from solvers.runtime.options import Options, core_count
from solvers.runtime.run import Run

LOW_RANK = ["Q20rankone-0", "Q20ranktwo-0", "Q25rankone-0"]
DENSE = ["balanced", "negskew", "nonneg", "nonnegpsd", "posskew", "psd"]


def read(name: str) -> Problem:
    return qm.read(DATA / "qtsp" / f"{name}.txt")


def known() -> dict[str, float]:
    return {Path(file).stem: value for (file, kind), value in optima().items() if kind == "qtsp"}


def all_optima() -> None:
    """Every known optimum; the files with 12 and 15 cities one by one."""
    print_header("File", "Optimum", "Root bound", "Nodes", "Seconds", "On one thread")
    small: dict[int, list[float]] = defaultdict(list)
    for name, optimum in known().items():
        problem = read(name)
        result = solve(problem, "bnb")
        assert (result.status, result.objective) == ("optimal", optimum), name
        if problem.n < 12:
            small[problem.n].append(result.seconds)
            continue
        alone = solve(problem, "bnb", threads=1).seconds
        counts = f"{result.stats['root_bound']:.0f}", f"{result.stats['nodes']:,}"
        print_row([name, f"{optimum:.0f}", *counts, f"{result.seconds:.3f}", f"{alone:.3f}"])
    print_header("Cities", "Files proved", "Slowest, seconds")
    for n, seconds in small.items():
        print_row([n, len(seconds), f"{max(seconds):.3f}"])


def heuristic() -> None:
    """When the heuristic first holds the optimum, over three seeds."""
    found: dict[int, list[float]] = defaultdict(list)
    runs: dict[int, list[float]] = defaultdict(list)
    for name, optimum in known().items():
        problem = read(name)
        for seed in range(3):
            news: list[Progress] = []
            result = solve(problem, "heuristic", time_limit=1, seed=seed, progress=news.append)
            runs[problem.n].append(result.seconds)
            found[problem.n] += [step.seconds for step in news if step.objective == optimum][:1]
    print_header("Cities", "Runs", "Optimum found", "Latest find, seconds", "Longest run, seconds")
    for n, seconds in runs.items():
        print_row([n, len(seconds), len(found[n]), f"{max(found[n]):.3f}", f"{max(seconds):.3f}"])


def gurobi() -> None:
    """Gurobi gets 20 s, or 1500 times what `bnb` takes if that is more."""
    import gurobipy

    name = "Q10balanced-0"
    problem = read(name)
    ours = sorted(solve(problem, "bnb", seed=seed).seconds for seed in range(5))[2]
    routes: dict[str, tuple[dict[str, Any], dict[str, int]]] = {
        "Gurobi, MTZ, defaults": ({}, {}),
        "Gurobi, MTZ, NSD with M = 10000, Presolve and PreQLinearize off": (
            {"transform": "nsd", "shift": 10000},
            {"Presolve": 0, "PreQLinearize": 0},
        ),
    }
    print_header(name, "Proved", "Objective", "Bound", "Seconds", "Ratio to bnb")
    print_row(["bnb, median of 5", "yes", *[f"{known()[name]:.0f}"] * 2, f"{ours:.4f}", 1])
    with tempfile.TemporaryDirectory() as folder, gurobipy.Env(params={"OutputFlag": 0}) as env:
        for label, (choices, parameters) in routes.items():
            built = qm.build(problem, formulation="mtz", linearization="none", **choices)
            model = gurobipy.read(str(qm.export(built, Path(folder) / "model.mps")), env)
            for key, value in (parameters | {"TimeLimit": max(20, 1500 * ours)}).items():
                model.setParam(key, value)
            model.optimize()
            proved = "yes" if model.Status == gurobipy.GRB.OPTIMAL else "no"
            values = f"{model.ObjVal:.0f}", f"{model.ObjBound:.0f}"
            print_row(
                [label, proved, *values, f"{model.Runtime:.1f}", f"{model.Runtime / ours:,.0f}"]
            )


def prove(names: list[str], limit: float) -> None:
    print_header("File", "Status", "Value", "Bound", "Root bound", "Nodes", "Seconds", "Peak MB")
    for name in names:
        result = solve(read(name), "bnb", time_limit=limit)
        values = result.objective, result.bound, result.stats["root_bound"]
        costs = f"{result.stats['nodes']:,}", f"{result.seconds:.2f}", f"{peak_megabytes():.0f}"
        print_row([name, result.status, *(f"{value:.0f}" for value in values), *costs])


def dense() -> None:
    """Generated problems of 17 and 18 cities, on one thread."""
    print_header("Class", "Cities", "Optimum", "Nodes", "Seconds")
    for kind, n in ("balanced", 17), ("nonneg", 17), ("balanced", 18):
        result = solve(qm.generate(kind, n), "bnb", threads=1)
        counts = f"{result.objective:.0f}", f"{result.stats['nodes']:,}"
        print_row([kind, n, *counts, f"{result.seconds:.1f}"])


def estimates() -> None:
    """The size of the dense trees, by sampling from the heuristic's tour."""
    print_header("File", "Best tour", "Estimated nodes", "Estimated minutes")
    for name in [*(f"Q20{kind}-0" for kind in DENSE), "Q25balanced-0"]:
        problem: Any = read(name)
        run = Run(problem, "bnb", Options())
        run.offer(solve(problem, "heuristic").solution or [])
        nodes, work = TreeSearch(problem, run).estimate(WORK_PER_SECOND // 2)
        minutes = work / WORK_PER_SECOND / core_count() / 60
        print_row([name, f"{run.objective:.0f}", f"{nodes:.1e}", f"{minutes:,.0f}"])


def large() -> None:
    """`auto` on a dense Q of 100 cities, with 10 s."""
    problem: Any = qm.generate("balanced", 100)
    tracemalloc.start()
    result = solve(problem, time_limit=10)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print_header("Cities", "Q, MB", "Peak beside Q, MB", "Value", "Bound", "Seconds")
    sizes = problem.Q.nbytes / 2**20, extra / 2**20, result.objective, result.bound
    print_row([100, *(f"{size:.0f}" for size in sizes), f"{result.seconds:.1f}"])


SECTIONS: dict[str, Callable[[], None]] = {
    "optima": all_optima,
    "low-rank": lambda: prove(LOW_RANK, 60),
    "dense": dense,
    "gurobi": gurobi,
    "heuristic": heuristic,
    "estimates": estimates,
    "large": large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=f"Sections: {', '.join(SECTIONS)}.")
    parser.add_argument("words", nargs="*", help="sections, or 'prove' and names of files")
    parser.add_argument("--limit", type=float, default=1800, help="seconds for each proof")
    arguments = parser.parse_args()
    if unknown := arguments.words[:1] != ["prove"] and set(arguments.words) - set(SECTIONS):
        parser.error(f"There is no section {unknown.pop()!r}. Choose from {', '.join(SECTIONS)}.")
    solve(read("Q8balanced-0"), "bnb")  # loads the kernels
    if arguments.words[:1] == ["prove"]:
        prove(arguments.words[1:], arguments.limit)
    else:
        for section in arguments.words or SECTIONS:
            SECTIONS[section]()


if __name__ == "__main__":
    main()
