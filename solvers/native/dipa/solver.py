"""Runs of DIPA with rounding at each iterate, restarted until one finds a cycle."""

import math
from contextlib import nullcontext, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from qtsp_models.errors import TooLargeError
from qtsp_models.limits import require_memory
from qtsp_models.problems.cycle import HamiltonianCycle
from solvers.native.circuit.graph import Digraph, tour_digraph, tour_solution, undirected
from solvers.native.dipa.descent import Descent, Step
from solvers.native.dipa.reduction import DeadEnd
from solvers.native.dipa.rounding import round_greedily, round_with_forcing
from solvers.native.dipa.settings import DipaSettings
from solvers.runtime.cancel import Cancelled, until_stopped
from solvers.runtime.run import Run

_MOST_VERTICES = 5000


def solve(problem: HamiltonianCycle, run: Run) -> None:
    """Look for a cycle. Only a plain obstruction proves that there is none."""
    settings = run.settings(DipaSettings)
    if run.solution is not None:
        run.prove_exhausted()
        return
    if reason := problem.obstruction():
        run.prove_exhausted(reason)
        return
    graph = tour_digraph(problem)
    _require_room(graph, settings)
    run.stats |= {"variables": len(graph.tails), "iterations": 0, "runs": 0}

    def work() -> None:
        # The dense blocks are too small for threads to pay.
        one_thread = threadpool_limits(1, "blas") if graph.n > 200 else nullcontext()
        with one_thread:
            _run_with_restarts(problem, graph, settings, run)

    # On a large graph one factorisation takes seconds, and cannot look at the clock.
    with suppress(Cancelled):
        until_stopped(run, work)


def _run_with_restarts(
    problem: HamiltonianCycle, graph: Digraph, first: DipaSettings, run: Run
) -> None:
    random, settings = np.random.default_rng(run.options.seed), first
    for number in range(1, (first.restarts or 0) + 2):
        if run.should_stop():
            return
        run.stats["runs"] = number
        try:
            _run_once(problem, graph, settings, random, run)
        except (DeadEnd, np.linalg.LinAlgError) as end:
            run.stats["last_failure"] = str(end)
            run.say(f"Run {number} found no cycle: {end}.")
        settings = first.varied(random, kept=run.options.solver_options)


def _run_once(
    problem: HamiltonianCycle,
    graph: Digraph,
    settings: DipaSettings,
    random: np.random.Generator,
    run: Run,
) -> None:
    if settings.rounding == "greedy":
        rounded = partial(round_greedily, graph)
    else:
        rounded = partial(round_with_forcing, undirected(graph, problem.symmetric))
    trace: list[dict[str, Any]] = []
    if settings.trace:
        run.stats["trace"] = trace
    steps = Descent(graph, problem.symmetric, settings, random).steps()
    for step in islice(steps, settings.max_iterations + 1):
        run.stats["iterations"] += step.kind != "start"
        trace.append(_record(step))
        cycle = rounded(step.x)
        if cycle is not None:
            run.offer(tour_solution(problem, cycle))
            run.prove_exhausted()
        if run.should_stop():
            return
    raise DeadEnd("it reached max_iterations")


def _record(step: Step) -> dict[str, Any]:
    return {
        "step": step.kind,
        "objective": -math.exp(step.log_determinant),
        "log10_determinant": step.log_determinant / math.log(10),
        "fractional": int(np.count_nonzero(np.abs(step.x - 0.5) < 0.45)),
        "vertices": step.vertices,
        "variables": step.variables,
    }


def _require_room(graph: Digraph, settings: DipaSettings) -> None:
    n, arcs = graph.n, len(graph.tails)
    if n > _MOST_VERTICES:
        raise TooLargeError(
            f"dipa takes at most {_MOST_VERTICES:,} vertices, and this graph has {n:,}. "
            "Use solver='auto'."
        )
    require_memory(40 * n**2 + 400 * arcs, f"DIPA on {n:,} vertices", "Use solver='auto'.")
    if settings.direction == "cholesky":
        require_memory(48 * arcs**2, f"The Hessian of {arcs:,} arcs", "Use direction='scaled'.")
