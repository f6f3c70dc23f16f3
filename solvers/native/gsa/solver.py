"""The global smoothing algorithm (Murray and Ng 2010, §5).

Minimise f + μΦ + γ·Σ x(1 − x) for falling μ and rising γ, each time from the last minimiser. The
logarithmic barrier Φ makes the first problem convex, and the penalty makes the last one binary.
"""

from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.problems.binary import BinaryProblem, BinaryProgram, BinaryQuadratic
from solvers.native.gsa.newton import Trajectory
from solvers.native.gsa.objective import Objective
from solvers.native.gsa.region import EmptyRegionError, Region, find_region
from solvers.native.gsa.rounding import Rounder
from solvers.native.gsa.schedule import Settings
from solvers.native.pair_form import PairForm
from solvers.native.row_proofs import impossible_row
from solvers.runtime.run import Run


def solve(problem: BinaryQuadratic | BinaryProgram, run: Run) -> None:
    settings = run.settings(Settings)
    if isinstance(problem, BinaryQuadratic):
        objective = Objective.quadratic(PairForm.of(problem))
    else:
        objective = Objective.smooth(problem)
    smooth(problem, objective, settings, run)
    if run.status == "unknown" and not run.should_stop():
        run.stats["reason"] = "No rounding satisfied the constraints. Try solver='auto'."


def smooth(problem: BinaryProblem, objective: Objective, settings: Settings, run: Run) -> None:
    """Follow the trajectory, and offer the best rounding of its points."""
    rows = problem.constraints
    penalized = _penalized(problem, settings.penalized)
    run.stats.update(variables=problem.n, constraints=len(rows))
    if reason := impossible_row(rows):
        run.prove_exhausted(reason)
        return
    rounder = Rounder(objective, rows, run, search_threshold=settings.rounding == "threshold")
    with threadpool_limits(1, "blas"):  # Its products are too short to share among threads.
        try:
            region = find_region(rows, run.should_stop)
        except EmptyRegionError:
            run.prove_exhausted("The constraints contradict each other, even for fractions.")
            return
        if region is None:
            point = np.full(problem.n, 0.5)
        elif len(region.moving):
            point = _follow(objective, region, penalized, settings, rounder, run)
        else:
            point = region.anchor
        rounder.round(point)
        rounder.insist(point)


def _follow(
    objective: Objective,
    region: Region,
    penalized: Floats,
    settings: Settings,
    rounder: Rounder,
    run: Run,
) -> Floats:
    """The paper's outer loop. Returns the last point."""
    rng = np.random.default_rng(run.options.seed)
    path = Trajectory(objective, region, penalized, rng, run.should_stop)
    schedule = settings.resolved(len(penalized), path.scale)
    run.stats["schedule"] = asdict(schedule)
    mu, gamma, stages = schedule.mu, schedule.gamma, 0
    while not run.should_stop():
        rounder.round(region.point(path.z))
        for point in islice(path.steps(mu, gamma - schedule.convexity * mu), settings.iterations):
            rounder.glance(point)
        stages += 1
        run.stats.update(path.counts, stages=stages)
        # At a vertex, one variable for each row may stay fractional under any penalty.
        stuck = region.row_count if gamma > 100 * schedule.mu else 0
        if mu > schedule.mu_min:
            mu *= schedule.mu_ratio
        elif gamma >= schedule.gamma_max or path.fractional() <= stuck:
            break
        if gamma < schedule.gamma_max:
            gamma = min(gamma * schedule.gamma_ratio, schedule.gamma_max)
    return region.point(path.z)


def _penalized(problem: BinaryProblem, labels: list[Any] | None) -> Floats:
    """1 for each variable under the penalty, else 0."""
    if labels is None:
        return np.ones(problem.n)
    chosen = np.zeros(problem.n)
    for label in labels:
        try:
            chosen[problem.positions[label]] = 1.0
        except (KeyError, TypeError):
            raise InputError(
                f"The option penalized lists {label!r}, which is no variable. "
                f"Give labels, such as {problem.labels[0]!r}."
            ) from None
    return chosen
