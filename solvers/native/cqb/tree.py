"""The open nodes of one thread, and the compiled loop that expands them."""

from typing import NamedTuple, TypeAlias

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.partition import FREE
from solvers.kernels.heap import Heap, put, take
from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.native.adjacency import Flag, Sides
from solvers.native.cqb.convex import ConvexBound, evaluate_convex
from solvers.native.cqb.flow import FlowBound, evaluate_flow
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.semidefinite import SemidefiniteBound, evaluate_semidefinite
from solvers.native.cqb.subproblem import Subproblem, cheapest, fill, trimmed

Relaxation: TypeAlias = FlowBound | SemidefiniteBound | ConvexBound  # in `explore`'s order

# Places in Tree.counts.
NODES, STACKED, SPARE, USED = range(4)


class Tree(NamedTuple):
    """A node is a slot: a row of the first four arrays.

    Attributes:
        warm: where the node's relaxation ended, and those of its children begin.
        branches: the vertex that its children place.
        heap: open nodes by bound. Once it is full, new nodes go on ``stack``, and come off first.
        spare: slots to be used again.
        best_cut, best_sides: the best cut known, and the best that this thread found.
        point: the fractional solution of the latest node that stayed open.
    """

    sides: Sides
    warm: Singles
    bounds: Floats
    branches: Ints
    heap: Heap
    stack: Ints
    spare: Ints
    counts: Ints
    best_cut: Floats
    best_sides: Sides
    point: Floats


@lean_kernel
def explore(
    instance: Instance,
    tree: Tree,
    space: Subproblem,
    point: Floats,
    budget: float,
    stop: Flag,
    flow: FlowBound | None,
    sdp: SemidefiniteBound | None,
    convex: ConvexBound | None,
) -> float:
    """Expand open nodes until the work reaches ``budget`` or the stack is full. Return the work.

    One bound is given, and only that is compiled. Its ``evaluate`` function tries to reach a
    target, and leaves a fractional solution in x. It returns a bound, the place of a vertex to
    branch on, and its work in nanoseconds. ``space`` and ``point`` are working memory.
    """
    work = 0.0
    while work < budget and not stop[0] and tree.counts[STACKED] + 3 <= len(tree.stack):
        if tree.counts[STACKED]:
            tree.counts[STACKED] -= 1
            parent = tree.stack[tree.counts[STACKED]]
        elif tree.heap.items[0]:
            parent = take(tree.heap)
        else:
            break
        for side in range(2):
            child = _child(instance, tree, parent, side)
            if child < 0:
                continue
            sides, warm = tree.sides[child], tree.warm[child]
            sub = trimmed(space, sides, fill(instance, sides, space))
            x, branch, bound, cost = point[: len(sub.pull)], -1, 0.0, 0.0
            work += 500 + 4 * (len(sub.sides) + len(instance.weights))
            if len(sub.weights) and sub.upper > 0 and sub.lower < len(x):
                target = pruning_bound(instance.integral, tree.best_cut[0])
                if flow is not None:
                    bound, branch, cost = evaluate_flow(flow, sub, warm, target, x, stop)
                if sdp is not None:
                    bound, branch, cost = evaluate_semidefinite(sdp, sub, warm, target, x, stop)
                if convex is not None:
                    bound, branch, cost = evaluate_convex(convex, sub, warm, target, x, stop)
                tree.bounds[child] = max(tree.bounds[child], bound)
                work += cost
            _settle(instance, tree, child, sub, x, branch)
        release(tree.spare, tree.counts, parent)
    return work


@lean_kernel
def pruning_bound(integral: bool, best_cut: float) -> float:
    """The least bound that rules out a better cut."""
    return float(np.nextafter(best_cut - 1, np.inf)) if integral else best_cut


@lean_kernel
def claim(spare: Ints, counts: Ints) -> int:
    """A slot that is not in use."""
    is_reused = counts[SPARE] > 0
    counts[SPARE] -= is_reused
    counts[USED] += not is_reused
    slot: int = spare[counts[SPARE]] if is_reused else counts[USED] - 1
    return slot


@lean_kernel
def release(spare: Ints, counts: Ints, slot: int) -> None:
    spare[counts[SPARE]] = slot
    counts[SPARE] += 1


@inner
def _child(instance: Instance, tree: Tree, parent: int, side: int) -> int:
    """Copy the parent and place its vertex; −1 if that is pruned, infeasible or a mirror image."""
    sides, n = tree.sides[parent], tree.sides.shape[1]
    inside, free = side, -1
    for vertex in range(n):
        inside += sides[vertex] == 1
        free += sides[vertex] == FREE
    mirrored = side == 0 and free == n - 1 and instance.lower + instance.upper == n
    pruned = tree.bounds[parent] >= pruning_bound(instance.integral, tree.best_cut[0])
    if pruned or mirrored or inside > instance.upper or inside + free < instance.lower:
        return -1
    child = claim(tree.spare, tree.counts)
    for vertex in range(n):
        tree.sides[child, vertex] = sides[vertex]
    source, copy = tree.warm[parent], tree.warm[child]
    for i in range(len(source)):
        copy[i] = source[i]
    tree.sides[child, tree.branches[parent]] = side
    tree.bounds[child] = tree.bounds[parent]
    tree.counts[NODES] += 1
    return child


@inner
def _settle(
    instance: Instance, tree: Tree, slot: int, sub: Subproblem, x: Floats, branch: int
) -> None:
    """Solve a leaf, which has no ``branch``; close any other node, or leave it open."""
    if branch < 0:
        cheapest(sub.pull, sub.lower, sub.upper, x)
        for i in range(len(x)):
            sub.sides[sub.vertices[i]] = x[i] > 0.5
        cut = cut_of(instance, sub.sides)
        if cut < tree.best_cut[0]:
            tree.best_cut[0] = cut
            for vertex in range(len(sub.sides)):
                tree.best_sides[vertex] = sub.sides[vertex]
    if branch < 0 or tree.bounds[slot] >= pruning_bound(instance.integral, tree.best_cut[0]):
        release(tree.spare, tree.counts, slot)
        return
    tree.branches[slot] = sub.vertices[branch]
    for vertex in range(len(sub.sides)):
        tree.point[vertex] = sub.sides[vertex]
    for i in range(len(x)):
        tree.point[sub.vertices[i]] = x[i]
    if tree.counts[STACKED] == 0 and tree.heap.items[0] + len(tree.stack) < len(tree.bounds):
        put(tree.heap, slot, tree.bounds[slot])
    else:
        tree.stack[tree.counts[STACKED]] = slot
        tree.counts[STACKED] += 1


@lean_kernel
def cut_of(instance: Instance, sides: Sides) -> float:
    cut = 0.0
    for edge in range(len(instance.weights)):
        cut += instance.weights[edge] * (sides[instance.tails[edge]] ^ sides[instance.heads[edge]])
    return cut
