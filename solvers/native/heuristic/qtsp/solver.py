"""Local search for the general QTSP: a population of tours, each improved by a tabu walk.

A child keeps most of the arcs that its two parents share, and joins the paths greedily.
"""

import math
from contextlib import suppress

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.limits import require_memory
from qtsp_models.problems.qtsp import QTSP
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.qtsp.prices import Costs, costs_of
from solvers.native.heuristic.qtsp.walk import complete, new_walker, walk
from solvers.native.heuristic.settings import Settings
from solvers.runtime.run import Run

_POPULATION = 16
_STEPS_PER_STOP = 20
# Work counts the arcs priced, size² a step. A core prices about 2·10⁷ a second.
_DEFAULT_WORK = 1e8
_FIRST_WORK = 5e6


def solve(problem: QTSP, run: Run) -> None:
    full_search(problem, run, run.settings(Settings).iterations)


def full_search(problem: QTSP, run: Run, steps: float | None = None) -> None:
    if steps is None:
        uses_the_time = math.isfinite(run.remaining()) and problem.size > 15
        steps = math.inf if uses_the_time else _default_steps(problem.size)
    run.stats["iterations"] = _search(problem, run, steps, run.options.threads)


def first_solution(problem: QTSP, run: Run) -> None:
    size = problem.size
    _search(problem, run, max(min(_default_steps(size) / 16, _FIRST_WORK / size**2), size), 1)


def improve(problem: QTSP, run: Run) -> None:
    """A longer search than the first, within a quarter of the time left."""
    with run.phase(run.remaining() / 4):
        _search(problem, run, _default_steps(problem.size) / 2, run.options.threads)


def _default_steps(size: int) -> float:
    return max(min(size**6 / 400, _DEFAULT_WORK / size**2), _STEPS_PER_STOP * size)


def _search(problem: QTSP, run: Run, steps: float, threads: int) -> int:
    """Evolve one population on each thread for ``steps`` moves. Return the moves made."""
    require_memory(
        (48 + 48 * threads) * problem.size**2,
        f"Local search on {problem.n:,} cities",
        "Use fewer threads, or an AdjacentQTSP if only consecutive arcs interact.",
    )
    costs = costs_of(problem)
    seeds = np.random.SeedSequence(run.options.seed).spawn(threads)
    return sum(fan_out(lambda seed: _evolve(problem, run, costs, steps, seed), seeds))


def _evolve(
    problem: QTSP, run: Run, costs: Costs, steps: float, seed: np.random.SeedSequence
) -> int:
    size, rng, walker = problem.size, np.random.default_rng(seed), new_walker(costs)
    population: dict[bytes, tuple[float, Ints]] = {}
    record, done = math.inf, 0
    while done == 0 or (done < steps and not run.should_stop()):
        if done == 0 and run.solution is not None:
            kept = _path(problem.order(run.solution))
        else:
            kept = _inherited([tour for _, tour in population.values()], size, rng)
        first = int(rng.choice(np.setdiff1d(np.arange(size), kept, assume_unique=True)))
        length = math.ceil(min(_STEPS_PER_STOP * size, steps - done))
        child = np.empty(size, np.int64)
        complete(costs, walker, kept, first, run.stop)
        cost, _ = walk(costs, walker, rng.integers(2, 4 + size // 2, length), child, run.stop)
        done += length
        if cost < record:
            record = cost
            with suppress(InvalidSolutionError):  # It still pays a penalty.
                run.offer(problem.solution(_order(child)))
        population[child.tobytes()] = cost, child
        if len(population) > _POPULATION:
            del population[max(population, key=lambda key: population[key][0])]
    return done


def _inherited(tours: list[Ints], size: int, rng: np.random.Generator) -> Ints:
    """The successors that a child starts from: random ones until the population is full."""
    if len(tours) < _POPULATION:
        return np.where(rng.random(size) < len(tours) / 32, _path(rng.permutation(size)), -1)
    mother, father = (tours[index] for index in rng.choice(len(tours), 2, replace=False))
    kept = np.where((mother == father) | (rng.random(size) < 0.3), mother, -1)
    kept[rng.integers(size, size=2 + size // 5)] = -1
    return kept


def _path(order: Ints) -> Ints:
    successor = np.full(len(order), -1)
    successor[order[:-1]] = order[1:]
    return successor


def _order(successor: Ints) -> list[int]:
    order = [0]
    for _ in successor[1:]:
        order.append(int(successor[order[-1]]))
    return order
