"""Round an iterate to a Hamiltonian cycle, in one pass that never takes a choice back (§5)."""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.jit import lean_kernel
from solvers.native.circuit.graph import Digraph, Edges
from solvers.native.circuit.paths import (
    DECIDED,
    FOLLOWED,
    Paths,
    choose,
    closed_cycle,
    follow_next,
    no_paths,
    use_needed_edges,
)
from solvers.native.dipa.reduction import disjoint_paths


def round_greedily(graph: Digraph, x: Floats) -> Ints | None:
    """The paper's rounding: take the largest arcs that fit. Return the cycle, if they make one."""
    arcs = disjoint_paths(graph, np.argsort(-x, kind="stable"))
    if len(arcs) < graph.n - 1:
        return None
    following = dict(zip(graph.tails[arcs].tolist(), graph.heads[arcs].tolist(), strict=True))
    cycle = list(following.keys() - following.values())
    while cycle[-1] in following:
        cycle.append(following[cycle[-1]])
    closes = np.any((graph.tails == cycle[-1]) & (graph.heads == cycle[0]))
    return np.array(cycle) if closes else None


def round_with_forcing(edges: Edges, x: Floats) -> Ints | None:
    """Take the edges that are largest in P + Pᵀ, and after each one those that it forces."""
    weights = np.bincount(edges.of_arc, x, minlength=len(edges.ends))
    paths = no_paths(edges)
    return (
        closed_cycle(paths) if _take_in_turn(paths, np.argsort(-weights, kind="stable")) else None
    )


@lean_kernel
def _take_in_turn(paths: Paths, edges: Ints) -> bool:
    if not use_needed_edges(paths):
        return False
    turn = 0
    while paths.counts[FOLLOWED] < len(edges):
        if paths.counts[FOLLOWED] == paths.counts[DECIDED]:
            while paths.truth[2 * edges[turn]] != 0:
                turn += 1
            choose(paths, 2 * edges[turn])
        if not follow_next(paths):
            return False
    return True
