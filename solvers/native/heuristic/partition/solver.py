"""A heuristic for graph partitioning: a population of multilevel cuts that are combined."""

import math

import numpy as np

from qtsp_models.limits import require_memory
from qtsp_models.problems.partition import GraphPartition
from solvers.kernels.threads import fan_out
from solvers.native.adjacency import Adjacency, Sides, adjacency_of
from solvers.native.heuristic.partition.multilevel import Multilevel
from solvers.native.heuristic.settings import Settings
from solvers.runtime.run import Run

_POPULATION = 24
# A population that has gone this many cycles without a better cut starts again.
_PATIENCE = 400
# Work counts the vertices and arcs of the graph, once for each cycle.
_DEFAULT_WORK = 4e7
_FIRST_WORK = 3e6


def solve(problem: GraphPartition, run: Run) -> None:
    cycles: float | None = run.settings(Settings).iterations
    if cycles is None:
        uses_the_time = run.options.time_limit is not None and problem.n > 30
        cycles = math.inf if uses_the_time else default_cycles(problem)
    run.prove_bound(math.fsum(np.minimum(problem.edges[2], 0).tolist()))
    run.stats["iterations"] = search(problem, run, cycles, run.options.threads)


def first_solution(problem: GraphPartition, run: Run) -> None:
    search(problem, run, min(problem.n / 5, _FIRST_WORK / (problem.n + problem.weights.nnz)), 1)


def default_cycles(problem: GraphPartition) -> float:
    return max(min(10 * problem.n, _DEFAULT_WORK / (problem.n + problem.weights.nnz)), 4)


def search(problem: GraphPartition, run: Run, cycles: float, threads: int) -> int:
    """Evolve one population on each thread for ``cycles`` cycles. Return the cycles made."""
    require_memory(
        threads * (100 * problem.weights.nnz + 300 * problem.n),
        f"The heuristic on {problem.weights.nnz // 2:,} edges",
        "Use fewer threads.",
    )
    graph = adjacency_of(problem.weights)
    rngs = np.random.default_rng(run.options.seed).spawn(threads)
    return sum(fan_out(lambda rng: _evolve(problem, run, graph, cycles, rng), rngs))


def _evolve(
    problem: GraphPartition, run: Run, graph: Adjacency, cycles: float, rng: np.random.Generator
) -> int:
    maker = Multilevel(problem, graph, run, rng)
    population: dict[float, Sides] = {}  # One cut of each weight keeps it varied.
    if run.solution is not None and run.objective is not None:
        population[run.objective] = problem.members(run.solution).astype(np.int8)
    founders = min(_POPULATION, cycles / 2)
    done = born = improved = 0
    while done == 0 or (done < cycles and not run.should_stop()):
        if done - improved > _PATIENCE:
            population, born = {}, done
        cut, sides = maker.create() if done - born < founders else _child(maker, population, rng)
        done += 1
        if cut < min(population, default=math.inf):
            improved = done
            if run.objective is None or cut < run.objective:
                run.offer(problem.solution(sides))
        population[cut] = sides
        if len(population) > _POPULATION:
            del population[max(population)]
    return done


def _child(
    maker: Multilevel, population: dict[float, Sides], rng: np.random.Generator
) -> tuple[float, Sides]:
    cuts = sorted(population)
    mother, father = (population[cuts[int(draw**2 * len(cuts))]] for draw in rng.random(2))
    choice = rng.random()
    if choice < 0.2:
        return maker.shake(mother)
    return maker.create() if choice < 0.35 else maker.combine(mother, father)
