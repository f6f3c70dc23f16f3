"""The search for good tours under rules: rounds of annealing, each twice as long as the last.

Annealing seldom changes a tour's overall shape. So part of each round goes to *scouts*: short
searches from new tours, any of which takes over if it does better.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from qtsp_models.arrays import Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.limits import require_memory
from qtsp_models.problems.tour import TourProblem
from solvers.kernels.threads import fan_out
from solvers.native.heuristic.settings import Settings
from solvers.native.routes.annealing import anneal
from solvers.native.routes.demands import Demands
from solvers.native.routes.insertion import insert_pool
from solvers.native.routes.landscape import Landscape
from solvers.native.routes.quadratic import quadratic_costs
from solvers.native.routes.walker import BEST_COST, Walker
from solvers.runtime.run import Run

# The share of worse tours that a round accepts, stage by stage.
_ACCEPTANCES = np.geomspace(0.3, 0.01, 12)
_STEPS_PER_ITEM = 500
_FIRST_EFFORT = 0.05
_SCOUT_STEPS_PER_ITEM, _SCOUT_SHARE = 15, 0.45
# A step's time grows with the tour, so a long tour gets fewer.
_MOST_STEPS_TIMES_ITEMS = 3e7


def solve(problem: TourProblem, run: Run) -> None:
    """Search until the time limit or, without one, for a number of steps set by the size."""
    steps = run.settings(Settings).iterations
    if reason := problem.obstruction():
        run.prove_exhausted(reason)
        return
    annealer = Annealer(problem, run)
    uses_the_time = math.isfinite(run.remaining()) and problem.size > 10
    usual = math.inf if uses_the_time else annealer.usual_steps
    run.stats["iterations"] = annealer.search(steps or usual)


def first_solution(problem: TourProblem, run: Run) -> None:
    """A short search on one thread, and a longer one if that finds no tour."""
    if not problem.obstruction():
        annealer = Annealer(problem, run)
        annealer.search(_FIRST_EFFORT * annealer.usual_steps, threads=1)
        if run.solution is None:
            annealer.search(annealer.usual_steps / 2)


def search(problem: TourProblem, run: Run, effort: float = 1.0) -> None:
    """Improve the run's tour, or find one, in ``effort`` times the usual number of steps."""
    if not problem.obstruction():
        annealer = Annealer(problem, run)
        annealer.search(effort * annealer.usual_steps)


class Annealer:
    """A problem's arrays, for any number of searches that report to one run."""

    def __init__(self, problem: TourProblem, run: Run) -> None:
        require_memory(
            32 * problem.size**2, f"A search of {problem.n:,} cities under rules", "Plan fewer."
        )
        self._problem, self._run = problem, run
        self._demands = Demands.of(problem)
        self._land = Landscape.of(problem, self._demands)
        self._data = self._land, self._demands, *quadratic_costs(problem)
        self._seeds = np.random.SeedSequence(run.options.seed)
        self._items = items = len(self._demands.needed)
        self.usual_steps = min(_STEPS_PER_ITEM * items, _MOST_STEPS_TIMES_ITEMS / items)

    def search(self, steps: float, threads: int | None = None) -> int:
        """Take ``steps`` steps on each thread, from the run's tour if any. Return those taken."""
        problem, solution = self._problem, self._run.solution
        start = None if solution is None else problem.from_start(problem.order(solution))
        seeds = self._seeds.spawn(threads or self._run.options.threads)
        return sum(fan_out(partial(self._walk, start, steps), seeds))

    def _walk(self, start: Ints | None, steps: float, seed: np.random.SeedSequence) -> int:
        run, walker = self._run, self._new_walker(start, seed)
        length, done, began = 4.0 * self._items, 0, run.elapsed()
        while done == 0 or (done < steps and not run.should_stop()):
            left = steps - done
            if math.isinf(steps) and done:
                left = run.remaining() * done / max(run.elapsed() - began, 1e-6)
            length = 2 * length if left >= 6 * length else left
            scouting = _SCOUT_STEPS_PER_ITEM * self._items
            scouts = int(_SCOUT_SHARE * length / scouting)
            for _ in range(scouts):
                if run.should_stop():
                    return done
                scout = self._new_walker(None, seed.spawn(1)[0])
                done += self._cool(scout, scouting)
                walker = min(walker, scout, key=lambda each: each.numbers[BEST_COST])
            done += self._cool(walker, max(math.ceil(length) - scouts * scouting, 1))
        return done

    def _cool(self, walker: Walker, steps: int) -> int:
        """One round, from hot to cold."""
        run, done, record = self._run, 0, walker.numbers[BEST_COST]
        batch = min(math.ceil(steps / len(_ACCEPTANCES)), 1 + 200_000 // self._items)
        while done == 0 or (done < steps and not run.should_stop()):
            acceptance = _ACCEPTANCES[done * len(_ACCEPTANCES) // steps]
            done += anneal(*self._data, walker, min(batch, steps - done), acceptance, run.stop)
            if walker.numbers[BEST_COST] < record:
                record = walker.numbers[BEST_COST]
                with suppress(InvalidSolutionError):  # It still has a fault.
                    order = walker.best[: walker.best[-1]]
                    run.offer(self._problem.solution(order))
        return done

    def _new_walker(self, start: Ints | None, seed: np.random.SeedSequence) -> Walker:
        demands, walker = self._demands, Walker.new(self._problem.size, seed)
        anywhere = demands.members[int(walker.seed[0]) % len(demands.members)]
        order = [anywhere if demands.start < 0 else demands.start] if start is None else start
        walker.tour[: len(order) + 1], walker.tour[-1] = [*order, order[0]], len(order)
        scale = self._land.fault / (80 * self._problem.size)
        span = demands.latest.max(initial=0.0) - demands.earliest.min(initial=np.inf)
        walker.numbers[:] = scale / 10, self._land.fault / max(span, 1e-9), np.inf
        if start is None:
            absent = np.delete(np.arange(self._items), demands.item[order])
            walker.pool[: len(absent)], walker.pool[-1] = absent, len(absent)
            insert_pool(*self._data, walker, 0.5 * self._land.fault)
        walker.current[:] = walker.tour
        return walker
