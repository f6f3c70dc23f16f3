"""Exact graph partitioning: Hager, Phan and Zhang's branch and bound, with stronger bounds."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Literal

from threadpoolctl import threadpool_limits

from qtsp_models.errors import InputError, TooLargeError
from qtsp_models.problems.partition import FREE, GraphPartition
from solvers.native.cqb.components import must_cut_an_edge
from solvers.native.cqb.convex import convex_bound
from solvers.native.cqb.flow import flow_bound
from solvers.native.cqb.instance import instance_of
from solvers.native.cqb.search import CutSearch
from solvers.native.cqb.selection import LARGEST_DENSE, faster_search
from solvers.native.cqb.semidefinite import semidefinite_bound
from solvers.native.cqb.spectral import is_slight, spectral_cut
from solvers.runtime.run import Run


@dataclass(frozen=True)
class Settings:
    """The options of ``cqb``.

    Attributes:
        bound: ``lb1`` and ``lb2`` are the paper's method, with the eigenvalue shift and the
            semidefinite shift. ``auto`` tries ``flow`` and ``sdp``, and keeps the faster.
        memory: megabytes for open nodes, past which the search goes depth first.
    """

    bound: Literal["auto", "flow", "sdp", "lb1", "lb2"] = "auto"
    memory: float = 800.0

    def __post_init__(self) -> None:
        if self.memory < 0:
            raise InputError(f"The option memory must be 0 or more megabytes, not {self.memory}.")


def solve(problem: GraphPartition, run: Run) -> None:
    branch_and_bound(
        problem, run, run.settings(Settings), lambda search, _: search.advance(math.inf)
    )


def branch_and_bound(
    problem: GraphPartition, run: Run, settings: Settings, finish: Callable[[CutSearch, bool], None]
) -> None:
    """Set up the search. ``finish`` goes on with it, and learns whether a proof is in reach."""
    if settings.bound not in ("auto", "flow") and problem.n > LARGEST_DENSE:
        raise TooLargeError(
            f"The bound {settings.bound} takes at most {LARGEST_DENSE:,} vertices, and this graph "
            f"has {problem.n:,}. Use the bound flow, or leave the option out."
        )
    run.stats["nodes"] = 0
    weights = problem.edges[2]
    run.prove_bound(math.fsum(weights[weights < 0].tolist()))
    if FREE not in problem.fixed_sides:
        run.offer(problem.inside)
        run.prove_exhausted()
        return
    if settings.bound == "auto" and run.options.warm_start and is_slight(problem):
        run.offer(problem.solution(spectral_cut(problem)))
    else:
        run.warm_start()
    if run.should_stop():
        return
    instance, memory = instance_of(problem, run.objective), settings.memory * 1e6
    if len(weights) and weights.min() > 0 and must_cut_an_edge(problem):
        run.prove_bound(instance.for_user(instance.weights.min()))
    # On larger matrices BLAS would start threads of its own. Finding it takes milliseconds.
    with threadpool_limits(1, "blas") if problem.n > 100 else nullcontext():
        if settings.bound == "auto":
            finish(*faster_search(problem, run, instance, memory))
        elif settings.bound in ("flow", "sdp"):
            bound = flow_bound if settings.bound == "flow" else semidefinite_bound
            finish(CutSearch(problem, run, instance, settings.bound, bound(instance), memory), True)
        else:
            shifted = convex_bound(instance, settings.bound == "lb2", run.stop)
            finish(CutSearch(problem, run, instance, settings.bound, shifted, memory), True)
