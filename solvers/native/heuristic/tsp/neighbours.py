"""Which edges are worth trying: near neighbours, found without n² memory."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree, QhullError

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.inner import inlined
from solvers.kernels.jit import lean_kernel
from solvers.native.heuristic.tsp.costs import (
    MANHATTAN,
    MATRIX,
    MAXIMUM,
    PENALTY,
    SPHERE,
    Costs,
    cost,
    length,
    lengths,
)
from solvers.native.heuristic.tsp.moves import Candidates
from solvers.runtime.run import Run

Edges = tuple[Ints, Ints]

_MOST_SCANNED = 500
_MOST_TRIANGULATED = 30_000


def nearest_edges(costs: Costs, nodes: Ints, count: int, run: Run) -> Edges:
    """Edges from each of ``nodes`` to its ``count`` nearest among them; fewer if time is up."""
    sides = [nodes[nodes % 2 == side] for side in (0, 1)] if costs.doubled else [nodes]
    found = [_nearest(costs, *pair, count, run) for pair in zip(sides, sides[::-1], strict=True)]
    tails, heads = np.repeat(np.concatenate(sides), count), np.concatenate(found).ravel()
    return tails[tails != heads], heads[tails != heads]


def _nearest(costs: Costs, sources: Ints, targets: Ints, count: int, run: Run) -> Ints:
    """A row for each source, filled up with the source itself."""
    found = np.repeat(sources[:, None], count, axis=1)
    scanned = np.arange(len(sources))
    if costs.metric != MATRIX and len(targets) > _MOST_SCANNED and not run.should_stop():
        _look_up(costs, sources, targets, found, run)
        ruled = np.flatnonzero(costs.ruled[sources])
        scanned = ruled[(lengths(costs, sources[ruled, None], found[ruled]) == np.inf).any(axis=1)]
    _scan(costs, sources, scanned, targets, found, np.empty(count), run.stop)
    return found


def _look_up(costs: Costs, sources: Ints, targets: Ints, found: Ints, run: Run) -> None:
    """Ask a k-d tree for the neighbours of the cities. The depot is left out."""
    targets = targets[targets >> costs.doubled < len(costs.table)]
    rows = np.flatnonzero(sources >> costs.doubled < len(costs.table))
    points, norm = embedding(costs)
    # Without noise, repeated points would all choose the same few neighbours.
    noise = 1e-9 * (np.ptp(points) or 1.0) * np.random.default_rng(0).random(points.shape)
    points = points - points.min() + noise
    tree = KDTree(points[targets >> costs.doubled], balanced_tree=False, compact_nodes=False)
    # In the tree's own order, each query finds its memory at hand.
    rows = rows[tree.indices] if len(rows) == len(targets) else rows
    for block in query_blocks(rows, points):
        if run.should_stop():
            return
        _, near = tree.query(points[sources[block] >> costs.doubled], found.shape[1] + 1, p=norm)
        found[block] = targets[near[:, 1:]]
        if costs.doubled:  # A source's own stop need not be among the targets.
            is_twin = targets[near[:, 0]] == sources[block] ^ 1
            found[block[~is_twin]] = targets[near[~is_twin, :-1]]


def query_blocks(rows: Ints, points: Floats) -> list[Ints]:
    """Blocks that a k-d tree answers in a moment. In many dimensions it scans every point."""
    size = 8192 if points.shape[1] <= 3 else 1 + 2**26 // points.size
    return np.array_split(rows, 1 + len(rows) // size)


def embedding(costs: Costs) -> tuple[Floats, float]:
    """Points, and a norm by which they are ordered as by the metric (X-ray metrics: roughly)."""
    if costs.metric == SPHERE:
        latitude, longitude = costs.table.T
        ring = np.cos(latitude)
        axes = ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)
        return np.column_stack(axes), 2.0
    return costs.table, np.inf if costs.metric >= MAXIMUM else 1 + (costs.metric != MANHATTAN)


@lean_kernel
def _scan(
    costs: Costs,
    sources: Ints,
    rows: Ints,
    targets: Ints,
    found: Ints,
    best: Floats,
    stop: NDArray[np.uint8],
) -> None:
    """Fill the given rows by trying every target. Each row breaks ties in its own order."""
    for row in rows:
        if stop[0]:
            return
        for slot in range(len(best)):
            found[row, slot], best[slot] = sources[row], np.inf
        for turn in range(row - len(targets), row):
            other = targets[turn]
            if other >> costs.doubled != sources[row] >> costs.doubled:
                value = length(costs, sources[row], other)
                if value < best[-1]:
                    _insert(found[row], best, len(best) - 1, other, value)


@inlined
def _insert(nodes: Ints, values: Floats | Ints, slot: int, node: int, value: float) -> None:
    """Overwrite ``slot``, and move the new entry forward to keep the values sorted."""
    while slot and values[slot - 1] > value:
        nodes[slot], values[slot] = nodes[slot - 1], values[slot - 1]
        slot -= 1
    nodes[slot], values[slot] = node, value


def bridging_edges(costs: Costs) -> Edges:
    """The Delaunay edges of points in a plane, shortest first. They join clusters."""
    tails = heads = np.empty(0, np.int64)
    if costs.metric != MATRIX and costs.table.shape[1] == 2 and costs.size <= _MOST_TRIANGULATED:
        with suppress(QhullError):
            points = costs.table - costs.table.min(axis=0)
            mesh = Delaunay(points / (points.max() or 1.0), qhull_options="QJ")
            begin, others = mesh.vertex_neighbor_vertices
            tails = np.repeat(np.arange(len(points)), np.diff(begin)) << costs.doubled
            heads = others.astype(np.int64) << costs.doubled | costs.doubled
    order = np.argsort(lengths(costs, tails, heads), kind="stable")
    return tails[order], heads[order]


def depot_edges(costs: Costs) -> Edges:
    """Any city may become an end of an open path."""
    nodes = len(costs.table) << costs.doubled
    cities = np.arange(nodes if nodes < costs.size else 0)
    return cities, nodes + (~cities & costs.doubled)


def candidates(costs: Costs, edges: list[Edges], width: int, run: Run) -> Candidates:
    """Give each node the first ``width`` of the edges that touch it."""
    nodes = np.repeat(np.arange(costs.size)[:, None], width, axis=1)
    near = Candidates(nodes, np.full(nodes.shape, 1024 * PENALTY))
    for tails, heads in edges:
        _add_candidates(costs, near, tails, heads, run.stop)
        _add_candidates(costs, near, heads, tails, run.stop)
    return near


@lean_kernel
def _add_candidates(
    costs: Costs, near: Candidates, tails: Ints, heads: Ints, stop: NDArray[np.uint8]
) -> None:
    for edge in range(len(tails)):
        node, other = tails[edge], heads[edge]
        if stop[0]:
            return
        for slot in range(near.nodes.shape[1]):
            if near.nodes[node, slot] == other:
                break
            if near.nodes[node, slot] == node:
                value = cost(costs, node, other)
                if value < PENALTY:
                    _insert(near.nodes[node], near.costs[node], slot, other, value)
                break
