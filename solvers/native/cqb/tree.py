"""The open nodes of one thread, and the compiled loop that expands them."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.extending import overload

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems.partition import FREE
from solvers.kernels.heap import Heap, put, take
from solvers.kernels.jit import kernel
from solvers.native.adjacency import Flag, Sides
from solvers.native.cqb.convex import ConvexBound, evaluate_convex
from solvers.native.cqb.flow import FlowBound, evaluate_flow
from solvers.native.cqb.instance import Instance, Singles
from solvers.native.cqb.semidefinite import SemidefiniteBound, evaluate_semidefinite
from solvers.native.cqb.subproblem import Subproblem, cheapest, restrict

Relaxation: TypeAlias = ConvexBound | FlowBound | SemidefiniteBound
_EVALUATORS: dict[type, Any] = {
    ConvexBound: evaluate_convex,
    FlowBound: evaluate_flow,
    SemidefiniteBound: evaluate_semidefinite,
}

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


def evaluate(
    bound: Relaxation, sub: Subproblem, warm: Singles, target: float, x: Floats, stop: Flag
) -> tuple[float, int, float]:
    """Return a bound on ``sub``, the place of a vertex to branch on, and the work in nanoseconds.

    It tries to reach ``target``, and leaves a fractional solution in x.
    """
    result: tuple[float, int, float] = _EVALUATORS[type(bound)](bound, sub, warm, target, x, stop)
    return result


@overload(evaluate, strict=False)  # type: ignore[untyped-decorator]
def _evaluate_by_type(bound: Any, sub: Any, warm: Any, target: Any, x: Any, stop: Any) -> Any:
    """Chosen at compile time, since a kernel that takes a function cannot be cached."""
    evaluator = _EVALUATORS[bound.instance_class]
    return lambda bound, sub, warm, target, x, stop: evaluator(bound, sub, warm, target, x, stop)


@kernel
def explore(
    instance: Instance, relaxation: Relaxation, tree: Tree, budget: float, stop: Flag
) -> float:
    """Expand open nodes until the work reaches ``budget`` or the stack is full. Return the work."""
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
            sub = restrict(instance, tree.sides[child])
            x, branch = np.empty(len(sub.pull)), -1
            work += 500 + 4 * (len(sub.sides) + len(instance.weights))
            if len(sub.weights) and sub.upper > 0 and sub.lower < len(x):
                target = pruning_bound(instance, tree.best_cut[0])
                bound, branch, cost = evaluate(relaxation, sub, tree.warm[child], target, x, stop)
                tree.bounds[child] = max(tree.bounds[child], bound)
                work += cost
            _settle(instance, tree, child, sub, x, branch)
        release(tree, parent)
    return work


@kernel
def pruning_bound(instance: Instance, best_cut: float) -> float:
    """The least bound that rules out a better cut."""
    return float(np.nextafter(best_cut - 1, np.inf)) if instance.integral else best_cut


@kernel
def claim(tree: Tree) -> int:
    """A slot that is not in use."""
    if tree.counts[SPARE]:
        tree.counts[SPARE] -= 1
        return int(tree.spare[tree.counts[SPARE]])
    tree.counts[USED] += 1
    return int(tree.counts[USED] - 1)


@kernel
def release(tree: Tree, slot: int) -> None:
    tree.spare[tree.counts[SPARE]] = slot
    tree.counts[SPARE] += 1


@kernel
def _child(instance: Instance, tree: Tree, parent: int, side: int) -> int:
    """Copy the parent and place its vertex; −1 if that is pruned, infeasible or a mirror image."""
    sides, n = tree.sides[parent], tree.sides.shape[1]
    inside, free = side, -1
    for vertex in range(n):
        inside += sides[vertex] == 1
        free += sides[vertex] == FREE
    mirrored = side == 0 and free == n - 1 and instance.lower + instance.upper == n
    pruned = tree.bounds[parent] >= pruning_bound(instance, tree.best_cut[0])
    if pruned or mirrored or inside > instance.upper or inside + free < instance.lower:
        return -1
    child = claim(tree)
    for vertex in range(n):
        tree.sides[child, vertex] = sides[vertex]
    source, copy = tree.warm[parent], tree.warm[child]
    for i in range(len(source)):
        copy[i] = source[i]
    tree.sides[child, tree.branches[parent]] = side
    tree.bounds[child] = tree.bounds[parent]
    tree.counts[NODES] += 1
    return child


@kernel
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
    if branch < 0 or tree.bounds[slot] >= pruning_bound(instance, tree.best_cut[0]):
        release(tree, slot)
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


@kernel
def cut_of(instance: Instance, sides: Sides) -> float:
    cut = 0.0
    for edge in range(len(instance.weights)):
        cut += instance.weights[edge] * (sides[instance.tails[edge]] ^ sides[instance.heads[edge]])
    return cut
