"""``cqb`` for a max-cut or a binary quadratic problem without constraints. See `CutForm`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from qtsp_models.errors import InputError
from qtsp_models.problems.binary import BinaryQuadratic
from qtsp_models.problems.partition import GraphPartition
from solvers.native.cqb.search import CutSearch
from solvers.native.cqb.selection import LARGEST_DENSE
from solvers.native.cqb.solver import Settings, branch_and_bound
from solvers.native.cut_form import CutForm
from solvers.native.pair_form import PairForm
from solvers.runtime.run import Run


def solve(problem: BinaryQuadratic, run: Run) -> None:
    """Search until there is a proof or a limit is met."""
    if problem.constraints:
        raise InputError(
            f"cqb takes no constraints, and this problem has {len(problem.constraints)}. "
            "Use solver='auto' or 'scip'."
        )
    settings = run.settings(Settings)
    run.warm_start()
    cut = CutForm.of(problem, PairForm.of(problem))
    search_cuts(cut, run, settings, lambda _, search, __: search.advance(math.inf))


def search_cuts(
    cut: CutForm, run: Run, settings: Settings, finish: Callable[[Run, CutSearch, bool], None]
) -> None:
    """Search from the run's solution. ``finish`` is that of `branch_and_bound`, given its run."""
    size = cut.weights.shape[0]
    graph = GraphPartition(cut.weights, 0, size)
    if settings.bound == "auto":  # A flow gets nothing out of negative weights.
        settings = replace(settings, bound="sdp" if size <= LARGEST_DENSE else "flow")

    def keep(inner: Run) -> None:
        run.offer(cut.vector(graph.members(inner.solution or [])))

    run.stats.pop("root_bound", None)  # The search compares it with its own, in other units.
    with run.through(graph, None, keep, cut.factor, cut.offset, warm_start=False) as inner:
        if run.solution is not None:
            inner.offer(np.flatnonzero(run.solution))
        branch_and_bound(graph, inner, settings, partial(finish, inner))
    if "root_bound" in run.stats:
        run.stats["root_bound"] = cut.factor * run.stats["root_bound"] + cut.offset
    if inner.status == "optimal":
        cut.conclude(run)
        if run.status != "optimal":
            run.say("The coefficients are too far apart for a proof in floating point.")
            run.halt("numerical")
    elif inner.stopped == "memory_limit":
        run.halt("memory_limit")
