"""The heuristic for turn costs: annealing over cycle covers, and beam search."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from qtsp_models.arrays import Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.adjacent.rounds import Rounds
from solvers.native.heuristic.settings import Settings as CommonSettings
from solvers.runtime.run import Run

_MOVES_PER_PAIR = 1000
_MOST_MOVES_WITHOUT_LIMIT = 150_000_000
_MOST_FIRST_MOVES = 20_000_000
_ROUNDS_WITHOUT_LIMIT = 6
_ENOUGH_REPEATS = 8
_GROWTH = 0.2


@dataclass(frozen=True)
class Settings(CommonSettings):
    """``rounds``: how many each thread plays. They share the ``iterations``, which are moves."""

    rounds: int | None = None


def solve(problem: AdjacentQTSP, run: Run) -> None:
    search(problem, run, run.settings(Settings))


def search(problem: AdjacentQTSP, run: Run, settings: Settings, patient: bool = False) -> None:
    """Play round after round on every thread. Unless ``patient``, end once they keep repeating."""
    rounds = prepare(problem, run)
    if rounds is None:
        return
    seeds = np.random.SeedSequence([run.options.seed, 1] if patient else run.options.seed).spawn(
        run.options.threads
    )
    fan_out(lambda seed: _repeat(rounds, run, settings, patient, seed), seeds)
    run.stats["iterations"] = rounds.moves


def first_solution(problem: AdjacentQTSP, run: Run) -> None:
    if rounds := prepare(problem, run):
        rounds.play(short_round(problem.size), np.random.default_rng(run.options.seed))


def short_round(size: int) -> int:
    """A number of moves that is small beside the work of a proof."""
    return min(20 * size**3, _MOST_FIRST_MOVES)


def prepare(problem: AdjacentQTSP, run: Run) -> Rounds | None:
    """Offer a tour at once, and set up the search. None if there is no time or need for one."""
    order = offer_plain_order(problem, run)
    return None if problem.size < 4 or run.should_stop() else Rounds(problem, run, order)


def _repeat(
    rounds: Rounds, run: Run, settings: Settings, patient: bool, seed: np.random.SeedSequence
) -> None:
    random, repeats = np.random.default_rng(seed), 0
    for moves in _round_lengths(rounds.size, settings, run.remaining() < np.inf):
        best = run.objective
        cost = rounds.play(moves, random)
        if best is not None and not (settings.rounds or patient):
            repeats = repeats + 1 if np.isclose(cost, best, 1e-12, 0) else repeats * (cost > best)
        if repeats == _ENOUGH_REPEATS or run.should_stop():
            return


def _round_lengths(size: int, settings: Settings, is_timed: bool) -> Iterable[int]:
    if settings.iterations:
        count = settings.rounds or 1
        return (settings.iterations // count for _ in range(count))
    moves = _MOVES_PER_PAIR * size**2
    if not is_timed:
        moves = min(moves, _MOST_MOVES_WITHOUT_LIMIT)
    affordable = min(_ROUNDS_WITHOUT_LIMIT, _MOST_MOVES_WITHOUT_LIMIT // moves)
    count = settings.rounds or (sys.maxsize if is_timed else affordable)
    return (int(moves * (1 + _GROWTH * done)) for done in range(count))


def offer_plain_order(problem: AdjacentQTSP, run: Run) -> Ints:
    """Nearby points in a row, between the route's ends. It may break a rule."""
    order = np.arange(problem.n) if problem.points is None else KDTree(problem.points, 1).indices
    first, last = problem.route.first, problem.route.last
    order = order[np.argsort(1 * (order == last) - (order == first), kind="stable")]
    order = np.append(order, np.arange(problem.n, problem.size))
    for either in order, order[::-1]:
        with suppress(InvalidSolutionError):
            run.offer(problem.solution(either))
    return order
