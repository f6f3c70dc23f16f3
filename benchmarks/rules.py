"""Precedences, time windows and groups: the public files beside CP-SAT and didppy, and scale.

Run ``python -m benchmarks.rules [sop] [tsptw] [gtsp] [scale]``. Each solver gets one thread.
"""

import statistics
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import qtsp_models as qm
from benchmarks.common import DATA, optima, print_header, print_row, timed
from benchmarks.rule_peers import Outcome, cp_sat, didp
from qtsp_models.problems.tour import TourProblem
from solvers import solve

LIMIT = 10.0
FOLDERS = ("sop", "tsptw", "gtsp")


def ours(problem: TourProblem, limit: float) -> Outcome:
    result = solve(problem, time_limit=limit, threads=1)
    return Outcome(result.objective, result.status == "optimal")


def against_peers(folder: str) -> None:
    """A cell has the seconds of a proof, or else how far the tour is above the file's value."""
    print_header("File", "Cities", "Value", "qtsp", "CP-SAT", "didppy")
    times = []
    for (name, _), value in optima().items():
        if name.startswith(f"{folder}/"):
            problem = qm.read(DATA / name)
            assert isinstance(problem, qm.TSP)
            runs = [timed(partial(solver, problem, LIMIT)) for solver in (ours, cp_sat, didp)]
            assert all(not o.is_proved or abs((o.cost or 0) - value) < 0.01 for o, _ in runs), name
            times.append([seconds if outcome.is_proved else LIMIT for outcome, seconds in runs])
            cells = (_cell(outcome, seconds, value) for outcome, seconds in runs)
            print_row([name.split("/")[1], problem.n, f"{value:g}", *cells])
    for column, peer in (1, "CP-SAT"), (2, "didppy"):
        if ratios := [row[column] / row[0] for row in times if min(row[0], row[column]) < LIMIT]:
            print(
                f"\n{peer}'s time over ours, on the {len(ratios)} files that either proves: "
                f"geometric mean {statistics.geometric_mean(ratios):.2g}, least {min(ratios):.2g}"
            )


def _cell(outcome: Outcome, seconds: float, value: float) -> str:
    if outcome.cost is None:
        return "no tour"
    excess = max(outcome.cost / value - 1, 0.0)
    return f"{seconds:.2f} s" if outcome.is_proved else f"+{excess:.2%}"


def generated(n: int) -> Iterator[tuple[str, TourProblem]]:
    """Points in a square of side 1000, under rules that one hidden order of them keeps."""
    rng = np.random.default_rng(n)
    points, hidden = 1000 * rng.random((n, 2)), np.r_[0, 1 + rng.permutation(n - 1)]
    costs = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    times = np.cumsum(costs[hidden[:-1], hidden[1:]])[:, None] + np.array(
        [-3000, 3000]
    ) * rng.random((n - 1, 2))
    windows = dict(zip(hidden[1:], times, strict=True))
    pairs = [hidden[np.sort(rng.choice(n, 2, replace=False))] for _ in range(n // 5)]
    optional = {city: rng.integers(2000 / n**0.5) for city in range(1, n // 2)}
    groups = [range(first, first + 3) for first in range(n // 2, n - 2, 3)]
    plain = qm.TSP(costs)
    yield "precedences", plain.with_route(precedences=pairs)
    yield "windows", plain.with_route(windows=windows)
    yield "optional and groups", plain.with_route(optional=optional, groups=groups)
    everything = plain.with_route(
        precedences=pairs, windows=windows, optional=optional, groups=groups
    )
    yield "all four", everything
    turning = qm.AdjacentQTSP.from_points(points, angle_weight=30, distance_weight=1)
    yield "windows, turn costs", turning.with_route(windows=windows, travel_time=costs)


def scale() -> None:
    print_header("Rules", "Cities", "Status", "Gap", "Seconds", "Last method")
    for n in 40, 100, 500:
        for name, problem in generated(n):
            result = solve(problem, time_limit=LIMIT, threads=1)
            gap = "" if result.gap is None else f"{result.gap:.1%}"
            print_row(
                [name, n, result.status, gap, f"{result.seconds:.2f}", result.stats["method"]]
            )


def main(parts: list[str]) -> None:
    for _, problem in generated(20):  # Load every kernel and library before any clock runs.
        for solver in "heuristic", "auto", "bnc":
            solve(problem, solver, time_limit=0.5, threads=1)
    for part in parts or [*FOLDERS, "scale"]:
        scale() if part == "scale" else against_peers(part)


if __name__ == "__main__":
    main(sys.argv[1:])
