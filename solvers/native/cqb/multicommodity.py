"""A bound from a multicommodity flow, for sparse graphs too large for the search to get far.

Let a vertex send one unit to every other. At least k = min(lower, n − upper) of these units cross
any feasible cut. If many such sendings load no edge with more than c times its weight, the cut
weighs at least their crossing units divided by c (Leighton's argument, which Sensen made into a
branch and bound). Each sending follows shortest paths, under lengths that grow exponentially
with the load. The weights must be positive.
"""

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.heap import new_heap, put, take
from solvers.kernels.inner import allocating
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Adjacency, Flag
from solvers.native.cqb.instance import Instance
from solvers.native.units import EPSILON

# By this congestion the bound has settled, and the lengths are still far from overflow.
_MOST_CONGESTION = 300.0


def multicommodity_bound(instance: Instance, work: float, stop: Flag) -> float:
    """A bound on every cut, from about ``work`` nanoseconds of routing."""
    starts, heads, _ = instance.graph
    n = len(starts) - 1
    tails = np.repeat(np.arange(n), np.diff(starts))
    mirrors = np.argsort(heads * n + tails)
    sources = np.random.default_rng(0).integers(n, size=int(work / (120 * n + 14 * len(heads))) + 1)
    smaller_side = min(instance.lower, n - instance.upper)
    bound = _route(instance.graph, tails, mirrors, sources, smaller_side, stop)
    rounding = 4 * EPSILON * (len(sources) + 8) * bound
    return float(bound - rounding)


@kernel
def _route(
    graph: Adjacency, tails: Ints, mirrors: Ints, sources: Ints, smaller_side: int, stop: Flag
) -> float:
    n, weights = len(graph.starts) - 1, graph.weights
    loads, lengths = np.zeros(len(weights)), np.empty(len(weights))
    for arc in range(len(weights)):
        lengths[arc] = 1 / weights[arc]
    crossing = congestion = 0.0
    for source in sources:
        if stop[0] or congestion > _MOST_CONGESTION:
            break
        order, arcs = _shortest_paths(graph, lengths, source)
        units = smaller_side - (n - len(order))  # Those out of reach may all be on the far side.
        if units <= 0:
            continue
        served, worst = np.zeros(n), 0.0
        for vertex in order[:0:-1]:
            served[vertex] += 1
            served[tails[arcs[vertex]]] += served[vertex]
            worst = max(worst, served[vertex] / weights[arcs[vertex]])
        crossing += units / worst
        for vertex in order[1:]:
            arc = arcs[vertex]
            loads[arc] = loads[mirrors[arc]] = loads[arc] + served[vertex] / weights[arc] / worst
            lengths[arc] = lengths[mirrors[arc]] = np.exp(loads[arc]) / weights[arc]
            congestion = max(congestion, loads[arc])
    return crossing / congestion if congestion else 0.0


@allocating
def _shortest_paths(graph: Adjacency, lengths: Floats, source: int) -> tuple[Ints, Ints]:
    """Dijkstra's method: the vertices reached, nearest first, and the last arc to each."""
    n = len(graph.starts) - 1
    distances, order, arcs = np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    for vertex in range(n):
        distances[vertex] = 0.0 if vertex == source else np.inf
    heap, reached = new_heap(n), 0
    put(heap, source, 0.0)
    while heap.items[0]:
        order[reached] = vertex = take(heap)
        reached += 1
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            head, distance = graph.heads[arc], distances[vertex] + lengths[arc]
            if distance < distances[head]:
                distances[head], arcs[head] = distance, arc
                put(heap, head, distance)
    return order[:reached], arcs
