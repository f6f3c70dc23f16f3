"""Global smoothing against its paper, and `auto` against dwave-samplers at equal time.

Run ``python -m benchmarks.gsa [SECTION ...]``.
"""

import statistics
import sys
import tracemalloc
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

import qtsp_models as qm
from benchmarks.common import DATA, optima, print_header, print_row, timed
from benchmarks.smoothing_problems import exponential, many_minima, quartic
from qtsp_models.problems.binary import BinaryQuadratic
from solvers import solve

# The paper's worst gap in percent, by the number of variables (Tables 1 to 3).
PAPER_GAPS = {50: 1.27, 100: 1.66, 250: 1.55, 500: 0.64, 1000: 0.62}
Instance = tuple[BinaryQuadratic, float]


def public_instances(kind: str) -> dict[str, Instance]:
    """The ``bqp`` or ``maxcut`` files of the folder ``bqp``, with their best known values."""
    found: dict[str, Any] = {}
    for (file, problem), value in optima().items():
        if problem.startswith(kind) and file.startswith("bqp/"):
            path, _, number = file.partition("#")
            instance = int(number) if number else None
            found[file.split("/")[1]] = qm.read(DATA / path, kind, instance=instance), value
    return found


def gap(value: float | None, best: float) -> float:
    """In percent."""
    assert value is not None
    return round(100 * abs(value / best - 1), 9)


def paper() -> None:
    print_header("Problem", "n", "Gap %", "Seconds", "Gap %, paper's settings", "Seconds")
    for name, make, sizes in (
        ("6.1", many_minima, (1000, 10_000)),
        ("6.4", quartic, (10, 100, 500, 2000)),
        ("6.5", exponential, (10, 16, 20, 50, 100, 200, 500, 1000)),
    ):
        for n in sizes:
            problem, best = make(n)
            cells = []
            for options in {}, {"schedule": f"paper-{name}", "rounding": "nearest"}:
                if options and name == "6.5" and n > 200:  # It takes 111 stages of n² terms.
                    cells += ["not run", ""]
                    continue
                result = solve(problem, "gsa", threads=1, solver_options=options)
                cells += [f"{gap(result.objective, best):.3g}", f"{result.seconds:.2f}"]
            print_row([name, n, *cells])


def beasley() -> None:
    by_size = defaultdict(list)
    for problem, best in public_instances("bqp").values():
        by_size[problem.n].append((problem, best))
    print_header(
        "n", "Solver", "At best known", "Mean gap %", "Worst gap %", "Most seconds", "Proved"
    )
    methods: dict[str, dict[str, Any]] = {
        "gsa": {"solver": "gsa"},
        "gsa, paper's settings": {
            "solver": "gsa",
            "solver_options": {"schedule": "paper-6.3", "rounding": "nearest"},
        },
        "auto": {},
        "auto, within 0.1 s": {"time_limit": 0.1},
    }
    for n, instances in by_size.items():
        print_row([n, "the paper, on its ten", "", "", PAPER_GAPS[n], "", ""])
        for name, options in methods.items():
            results = [(solve(p, threads=1, **options), best) for p, best in instances]
            gaps = [gap(result.objective, best) for result, best in results]
            slowest = max(result.seconds for result, _ in results)
            figures = statistics.mean(gaps), max(gaps), slowest
            proved = sum(result.status == "optimal" for result, _ in results)
            best_known = f"{gaps.count(0)}/{len(gaps)}"
            print_row([n, name, best_known, *(f"{x:.2f}" for x in figures), proved])


def dwave_model(problem: BinaryQuadratic) -> Any:
    import dimod

    sign = -1 if problem.maximize else 1
    pairs = sp.triu(problem.Q + problem.Q.T, 1).tocoo()
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        sign * (problem.c + problem.Q.diagonal()),
        (pairs.row, pairs.col, sign * pairs.data),
        0.0,
        "BINARY",
    )


def dwave_annealing(model: Any, seconds: float) -> Any:
    """Four anneals, as long as two trial runs say that they may be."""
    from dwave.samplers import SimulatedAnnealingSampler

    sample = SimulatedAnnealingSampler().sample
    trial = max(20, 2_000_000 // model.num_variables)
    _, setup = timed(lambda: sample(model, num_sweeps=1, seed=0))
    _, took = timed(lambda: sample(model, num_sweeps=trial, seed=0))
    sweeps = int(trial * seconds / max(took - setup, took / 4) / 4)
    return lambda: sample(model, num_reads=4, num_sweeps=max(sweeps, 1), seed=0)


def dwave_tabu(model: Any, seconds: float) -> Any:
    from dwave.samplers import TabuSampler

    return lambda: TabuSampler().sample(model, timeout=int(1000 * seconds), seed=0)


def race(instances: dict[str, Instance], seconds: float) -> None:
    """Each gets ``seconds`` on one thread. The peers' models are built off the clock."""
    print_header("Instance", "Best known", f"auto in {seconds:g} s", "Annealing", "Tabu")
    for name, (problem, best) in instances.items():
        result = solve(problem, threads=1, time_limit=seconds)
        cells = [f"{result.objective:.0f} ({result.seconds:.1f} s)"]
        model = dwave_model(problem)
        for peer in dwave_annealing, dwave_tabu:
            if peer is dwave_tabu and problem.n > 10_000:
                cells.append("needs a dense matrix")
                continue
            samples, took = timed(peer(model, seconds))
            x = [int(value) for _, value in sorted(samples.first.sample.items())]
            cells.append(f"{problem.cost(x):.0f} ({took:.1f} s)")
        print_row([name, "" if np.isnan(best) else f"{best:.0f}", *cells])


def short_races() -> None:
    instances = public_instances("bqp") | public_instances("maxcut")
    race({name: pair for name, pair in instances.items() if pair[0].n >= 500}, 0.2)


def gset() -> None:
    race(public_instances("maxcut"), 5)


def sparse_instance(n: int) -> BinaryQuadratic:
    problem = qm.generate("bqp", n, density=10 / n)
    assert isinstance(problem, BinaryQuadratic)
    return problem


def sparse() -> None:
    print_header("n", "Entries", "Solver", "Objective", "Peak MB", "Bytes an entry")
    for n in 10_000, 100_000:
        problem = sparse_instance(n)
        for solver in "gsa", "auto":
            tracemalloc.start()
            result = solve(problem, solver, threads=1)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            figures = f"{peak / 1e6:.0f}", peak // problem.Q.nnz
            print_row([n, problem.Q.nnz, solver, f"{result.objective:.0f}", *figures])
    race({"100,000 variables": (sparse_instance(100_000), np.nan)}, 3)


SECTIONS: dict[str, Callable[[], None]] = {
    section.__name__: section for section in (paper, beasley, short_races, gset, sparse)
}

if __name__ == "__main__":
    solve(sparse_instance(60))  # Load the kernels.
    for chosen in sys.argv[1:] or SECTIONS:
        SECTIONS[chosen]()
