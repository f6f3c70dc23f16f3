"""The TSP heuristic against elkai (LKH 3), on one thread, in the time of elkai's one run.

Run ``python -m benchmarks.tours [NAME ...]``, with TSPLIB names, or ``uniform`` or ``clustered``
and a size, as in ``clustered2000``. elkai takes minutes on clusters and grids.
"""

import re
import statistics
import sys
import time
from functools import partial

import elkai
import numpy as np

import qtsp_models as qm
from benchmarks.common import DATA, optima, print_header, print_row, timed
from solvers import solve

INSTANCES = "pr1002 uniform1000 clustered1500 pr2392 d2103 rl5915"


def instance(name: str) -> tuple[qm.TSP, float | None]:
    """The problem, and its optimum if that is known."""
    if seeded := re.fullmatch(r"(uniform|clustered)(\d+)", name):
        size = int(seeded[2])
        random = np.random.default_rng(size)
        points = random.uniform(0, 1e6, (size, 2))
        if seeded[1] == "clustered":
            centres = points[random.integers(size // 100, size=size)]
            points = random.normal(centres, 1e6 / size**0.5)
        return qm.TSP.from_points(points.round(), "EUC_2D"), None
    problem = qm.read(DATA / "tsplib" / f"{name}.tsp")
    assert isinstance(problem, qm.TSP)
    return problem, optima()[f"tsplib/{name}.tsp", "tsp"]


def peer(problem: qm.TSP) -> tuple[float, float]:
    """The length of elkai's tour, and its processor time."""
    assert problem.points is not None and problem.metric == "EUC_2D"
    cities = elkai.Coordinates2D(dict(enumerate(map(tuple, problem.points.tolist()))))
    began = time.process_time()
    order = cities.solve_tsp(runs=1)[:-1]
    return problem.cost(problem.solution(order)), time.process_time() - began


def main() -> None:
    solve(instance("uniform1000")[0], "heuristic", time_limit=1)  # Load every kernel.
    print_header("Instance", "elkai, s", "qtsp, s", "elkai", "qtsp", "Difference", "Above optimum")
    ratios = []
    for name in sys.argv[1:] or INSTANCES.split():
        problem, optimum = instance(name)
        theirs, limit = peer(problem)
        result, seconds = timed(partial(solve, problem, "heuristic", threads=1, time_limit=limit))
        assert result.objective is not None
        ratios.append(result.objective / theirs)
        above = "" if optimum is None else f"{result.objective / optimum - 1:.3%}"
        lengths = f"{theirs:.0f}", f"{result.objective:.0f}", f"{ratios[-1] - 1:+.3%}"
        print_row([name, f"{limit:.1f}", f"{seconds:.1f}", *lengths, above])
    print(f"\nMean {statistics.geometric_mean(ratios) - 1:+.3%}, worst {max(ratios) - 1:+.3%}")


if __name__ == "__main__":
    main()
