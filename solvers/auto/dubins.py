"""``auto`` for points with a turn radius: the best curve found, and a bound on every curve."""

import math

import numpy as np

from qtsp_models.problems.dubins import DubinsTSP
from solvers.auto.relaxed import bound_by
from solvers.native.dubins.solver import Settings, first_solution, search, straight
from solvers.runtime.run import Run


def solve(problem: DubinsTSP, run: Run) -> None:
    run.use("heuristic")
    if reason := problem.obstruction():
        run.prove_exhausted(reason)
        return
    run.say("Searching for a short curve. The bound is that of straight lines.")
    needed = problem.points[problem.stops.certain[: problem.n]]
    is_loop = not problem.route.path and len(np.unique(needed, axis=0)) > 1
    # A closed curve turns through a full circle at least (Fenchel's theorem).
    run.prove_bound(is_loop * (1 - 1e-6) * 2 * math.pi * problem.turn_radius)
    first_solution(problem, run)
    if len(needed) >= 3:
        with run.phase(0.15 * run.remaining()):
            _bound(problem, run)
    search(problem, run, Settings(), patient=True)
    if not run.should_stop():
        run.halt("out_of_reach")


def _bound(problem: DubinsTSP, run: Run) -> None:
    """Under rules, the shortest straight route through the points that every route visits."""
    tsp = straight(problem)
    if problem.optional_stops:
        needed = problem.points[problem.stops.certain[: problem.n]]
        tsp = tsp.from_points(needed, path=problem.route.path)
    bound_by(tsp.without_rules(), 1.0, 0.0, run)
