"""Turn radii, U-turn costs at scale, and the heuristic for the angular TSP.

Run ``python -m benchmarks.turns [--one-thread] [lines] [u-turns] [roads] [radius] [angular]``.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import qtsp_models as qm
from benchmarks.common import DATA, optima, peak_megabytes, print_header, print_row, timed
from qtsp_models.arrays import Floats
from qtsp_models.problems.turning import bearing
from solvers import Progress, Result, solve

OPTIONS: dict[str, Any] = {"threads": 1} if "--one-thread" in sys.argv else {}


def parallel_lines(count: int) -> Floats:
    """Lines of 200, 10 apart."""
    return np.array([[(10.0 * line, 0.0), (10.0 * line, 200.0)] for line in range(count)])


def scattered_lines(count: int) -> Floats:
    random = np.random.default_rng(0)
    centres, halves = 2000 * random.random((count, 1, 2)), random.normal(0, 40, (count, 1, 2))
    return np.asarray(centres + halves * [[-1], [1]])


def stops(count: int) -> tuple[Floats, float]:
    """Uniform points, and the mean leg of their shortest tour."""
    points = 1000 * np.random.default_rng(count).random((count, 2))
    return points, (solve(qm.TSP.from_points(points), "heuristic").objective or 0.0) / count


def measured(problem: qm.Problem, limit: float, gap: float) -> tuple[Result, list[str]]:
    """The result; and its status, its gap, when that fell below ``gap``, and the seconds."""
    news: list[Progress] = []
    work = partial(solve, problem, time_limit=limit, progress=news.append, **OPTIONS)
    result, seconds = timed(work)
    reached = [f"{item.seconds:.1f}" for item in news if item.gap is not None and item.gap <= gap]
    return result, [result.status, f"{result.gap:.2%}", [*reached, "never"][0], f"{seconds:.2f}"]


def lines() -> None:
    print_header("Lines", "Radius", "Route", "Status", "Gap", "Within 1% after", "Seconds")
    cases = [("parallel", 30, radius, path) for radius in (12, 25, 40) for path in (False, True)]
    for layout, count, radius, path in *cases, ("parallel", 300, 25, 0), ("scattered", 300, 25, 0):
        segments = (parallel_lines if layout == "parallel" else scattered_lines)(count)
        cells = measured(qm.TSP.from_segments(segments, radius, bool(path)), 10, 0.01)[1]
        print_row([f"{count} {layout}", radius, "path" if path else "round trip", *cells])


def u_turns() -> None:
    """A turn of over 120° costs one mean leg."""
    print_header("Stops", "Status", "Gap", "Within 5% after", "Seconds", "Above plain TSP", "MB")
    for count, limit in (100, 30), (500, 60):
        points, leg = stops(count)
        problem = qm.AdjacentQTSP.from_points(points, u_turn_penalty=leg)
        result, cells = measured(problem, limit, 0.05)
        above = (result.objective or 0.0) / (count * leg) - 1
        print_row([count, *cells, f"{above:.1%}", f"{peak_megabytes():.0f}"])


def roads() -> None:
    """As `u_turns`, but roads bend by about 20° at each end, and differ by 5% with direction."""
    print_header("Stops on roads", "Status", "Gap", "Within 5% after", "Seconds", "MB")
    (points, leg), random = stops(500), np.random.default_rng(1)
    costs = np.linalg.norm(points[:, None] - points, axis=2) * random.uniform(1, 1.05, (500, 500))
    leaving = (bearing(points[:, None], points) + random.normal(0, 20, costs.shape)) % 360
    problem = qm.AdjacentQTSP.from_headings(costs, leaving, leaving.T - 180, u_turn_penalty=leg)
    print_row([500, *measured(problem, 60, 0.05)[1], f"{peak_megabytes():.0f}"])


def radius() -> None:
    """The first tour has the order of the shortest straight one, with its best headings."""
    print_header("Points", "Radius, in mean legs", "Below the first tour", "Gap", "Seconds")
    for count, share in (50, 0.3), (50, 1.0), (200, 0.5):
        points, leg = stops(count)
        problem = qm.DubinsTSP(points, share * leg)
        first = problem.cost(solve(qm.TSP.from_points(points)).solution or ())
        result, cells = measured(problem, 10, 0.0)
        print_row([count, share, f"{1 - (result.objective or 0) / first:.1%}", cells[1], cells[3]])


def angular() -> None:
    print_header("File", "Seed", "Above the best known", "Found after, s")
    for name, seed in ("85_4", 0), ("85_4", 1), ("85_4", 2), ("75_4", 0), ("75_4", 1):
        file = f"angular/PointSet_{name}.tsp"
        news: list[Progress] = []
        problem = qm.read(DATA / file, "angle")
        best = solve(
            problem, "heuristic", time_limit=20, seed=seed, progress=news.append, **OPTIONS
        )
        found = next(item.seconds for item in news if item.objective == best.objective)
        excess = round((best.objective or 0.0) / optima()[file, "angle"] - 1, 5) + 0.0
        print_row([name, seed, f"{excess:.2%}", f"{found:.1f}"])


SECTIONS: dict[str, Callable[[], None]] = {
    "lines": lines,
    "u-turns": u_turns,
    "roads": roads,
    "radius": radius,
    "angular": angular,
}


def main() -> None:
    # Load the kernels before any clock starts.
    solve(qm.TSP.from_segments(parallel_lines(70), 12), time_limit=2)
    solve(qm.AdjacentQTSP.from_points(stops(70)[0], u_turn_penalty=100), time_limit=2)
    for section in [name for name in sys.argv[1:] if name != "--one-thread"] or SECTIONS:
        SECTIONS[section]()


if __name__ == "__main__":
    main()
