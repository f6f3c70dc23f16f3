"""Give the edges and cuts that the root has left to a MIP solver's own branch and bound."""

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.program import LazyTour, Program
from qtsp_models.limits import require_memory
from qtsp_models.problems.tsp import TSP
from solvers.branchcut.edges.relaxation import Relaxation
from solvers.mip.engine import Engine
from solvers.runtime.run import Run


def suits_tolerances(relaxation: Relaxation) -> bool:
    """Whether the costs that are left are near enough in size for a MIP solver's proof."""
    costs = relaxation.graph.costs[relaxation.alive]
    largest = max(costs.max(initial=0.0), abs(relaxation.graph.offset))
    return not costs.any() or bool(largest <= 1e8 * np.quantile(costs[costs > 0], 0.01))


def solve_rest(problem: TSP, relaxation: Relaxation, run: Run, solver: str) -> None:
    graph, lp, edges = relaxation.graph, relaxation.lp, relaxation.alive
    sizes = lp.sizes()
    require_memory(
        len(edges) * (1000 + 200 * sizes["nonzeros"] / sizes["variables"]),
        f"A model of {len(edges):,} arcs",
        "Use solver='auto', which prices the arcs instead.",
    )
    blocks = []
    for block in np.array_split(edges, 1 + len(edges) // 10_000):
        if run.should_stop():
            return
        blocks.append(lp.columns(block))
    arcs = Arcs(graph.size, graph.tails[edges], graph.heads[edges], directed=False)
    program = Program(
        graph.costs[edges],
        sp.csr_array(sp.vstack(blocks).T),
        *lp.row_bounds(),
        lower=relaxation.lower[edges].astype(float),
        upper=np.ones(len(edges)),
        integer=np.ones(len(edges), np.bool_),
        offset=graph.offset,
        tours=(LazyTour(arcs, np.arange(len(edges))),),
    )

    def keep(x: Floats) -> None:
        run.offer(problem.solution(graph.order(edges[x > 0.5])))

    Engine(program, run, solver, keep, integral=problem.integral).solve()
