"""The heuristic for points with a turn radius: search among a few headings, then draw new ones."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.dubins import DubinsTSP
from qtsp_models.problems.tsp import TSP
from solvers.native.dubins.poses import Poses
from solvers.native.heuristic.settings import Settings as CommonSettings
from solvers.native.routes import solver as routes
from solvers.runtime.run import Run

_MOST_HEADINGS, _FEWEST_HEADINGS, _MOST_POSES = 8, 2, 2400
_EFFORT, _FEW_POINTS = 0.3, 10
# Rounds without gain before the search ends: with no time limit, and for each point with one.
_VAIN_ROUNDS, _VAIN_ROUNDS_PER_POINT = 4, 2
_MOST_ROUNDS_WITHOUT_LIMIT = 12


@dataclass(frozen=True)
class Settings(CommonSettings):
    """``headings``: how many each point has in a round. ``iterations`` counts the rounds."""

    headings: int | None = None


def solve(problem: DubinsTSP, run: Run) -> None:
    settings = run.settings(Settings)
    first_solution(problem, run)
    search(problem, run, settings)


def first_solution(problem: DubinsTSP, run: Run) -> None:
    """The order of a short tour of straight lines."""
    with run.aside(straight(problem), solver_options={}, warm_start=True) as inner:
        inner.warm_start(share=0.2)
    if inner.solution is not None:
        run.offer(inner.solution)


def straight(problem: DubinsTSP) -> TSP:
    """The same points and rules for a vehicle that turns on the spot. No curve is shorter."""
    tsp = TSP.from_points(problem.points, labels=problem.labels)
    return tsp.with_route(**problem.route_options())


def search(problem: DubinsTSP, run: Run, settings: Settings, patient: bool = False) -> None:
    """Each round starts from the best tour, whose own headings are among the choices.

    A ``patient`` search uses all of a time limit, unless there are only a few points.
    """
    width = settings.headings or min(_MOST_POSES // problem.n, _MOST_HEADINGS)
    if not settings.headings and width < _FEWEST_HEADINGS:
        return
    is_timed, random = run.remaining() < math.inf, np.random.default_rng(run.options.seed)
    rounds = settings.iterations or (math.inf if is_timed else _MOST_ROUNDS_WITHOUT_LIMIT)
    patience = settings.iterations or _VAIN_ROUNDS + is_timed * _VAIN_ROUNDS_PER_POINT * problem.n
    if patient and is_timed and problem.n > _FEW_POINTS:
        patience = sys.maxsize
    done = vain = 0
    while done < rounds and vain < patience and not run.should_stop():
        best = run.objective
        _play(problem, run, width, random, _EFFORT * (1 + min(vain, _VAIN_ROUNDS) / 2))
        done, vain = done + 1, vain + 1 if run.objective == best else 0
        run.stats["iterations"] = done


def _play(
    problem: DubinsTSP, run: Run, width: int, random: np.random.Generator, effort: float
) -> None:
    current, order = random.uniform(0, 2 * math.pi, problem.n), np.empty(0, np.int64)
    if run.solution is not None:
        order = problem.order(run.solution)[: len(run.solution)]
        current[order] = problem.curve(run.solution).headings
    poses = Poses(problem, _around(current, width, random), order)
    with run.aside(poses.tsp, seed=int(random.integers(2**31))) as inner:
        if len(order):
            inner.offer(poses.along(order))
        if not inner.should_stop():
            routes.search(poses.tsp, inner, effort)
    if inner.solution is not None:
        stops = [*poses.point[inner.solution], *range(problem.n, problem.size)]
        run.offer(problem.solution(stops))


def _around(current: Floats, width: int, random: np.random.Generator) -> Floats:
    """Each heading, and others spread round the circle.

    They come in opposite pairs, so that any stretch of a tour can be flown backwards.
    """
    pairs = (width + 1) // 2
    offsets = np.arange(pairs) + random.uniform(-0.5, 0.5, (len(current), pairs))
    offsets[:, 0] = 0.0
    headings = (current[:, None] + math.pi / pairs * offsets)[:, :, None] + [0.0, math.pi]
    return np.asarray(headings.reshape(len(current), -1)[:, :width])
