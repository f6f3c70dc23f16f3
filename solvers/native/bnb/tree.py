"""The depth-first search: bound a node by dual ascent, then try each arc of one group."""

from solvers.kernels.inner import inlined, inner
from solvers.kernels.jit import kernel
from solvers.native.bnb.assignment import assign, reduce
from solvers.native.bnb.layout import (
    DEAD,
    FAR,
    HIGHEST,
    Flag,
    Node,
    Scratch,
    Shorts,
    Stack,
)
from solvers.native.bnb.nodes import fix_arc
from solvers.native.bnb.propagation import Domains, keep_rows
from solvers.native.bnb.rows import Rows
from solvers.native.bnb.sweeps import settle, spread, sweep

# The ascent ends when a sweep closes less than this part of the gap, after so many sweeps.
_STALL, _LEAST_SWEEPS = 0.15, 5
_ROOT_STALL, _LEAST_ROOT_SWEEPS = 0.001, 40
_MOST_SWEEPS = 200
# These are in units of gap / m², a pair's part of the gap.
_SOFTNESS = 2.2
_OUTLOOK_CAP = 30
_MOST_SOFTNESS = 2000
# The work of the scalar steps, as a number of vectors.
_NODE_WORK, _SWEEP_WORK, _ASSIGNMENT_WORK = 1000, 300, 1000


@kernel(_nrt=False)
def explore(
    stack: Stack,
    cutoff: int,
    until: int,
    sample: bool,
    stop: Flag,
    side: tuple[Rows, Domains] | None,
) -> bool:
    """Go on with the search for tours under ``cutoff``, until ``scratch.work`` reaches ``until``.

    Return True at such a tour: the arcs ``taken``, and the one arc that they leave.
    With ``sample``, dive from the root at random instead, to estimate the tree (Knuth 1975).
    Without a ``side``, none of the code for its rows is compiled.
    """
    nodes, scratch, matrices = stack.nodes, stack.scratch[0], stack.matrices
    root = len(nodes) - 1
    while scratch.current <= root and scratch.work < until:
        cities = scratch.current
        node, child = nodes[cities], nodes[cities - 1]
        if node.side < 0:
            before = scratch.work
            is_open = _bound(node, scratch, matrices, cutoff, cities == root, stop)
            if side is not None and is_open:
                is_open = keep_rows(stack, side[0], side[1], cutoff - node.constant)
            if is_open:
                _choose_group(node, scratch, cutoff - node.constant)
            scratch.nodes += 1
            scratch.weighted_nodes += node.weight
            scratch.weighted_work += node.weight * (scratch.work - before)
        else:
            gap = cutoff - node.constant
            choices = _take(node, scratch, gap, sample)
            is_open = choices > 0 and cities > 2
            if is_open:
                fix_arc(node, child, matrices, gap)
                child.weight = node.weight * choices
                scratch.current -= 1
            elif choices and not sample:
                return True
        if not is_open:
            scratch.dives += 1
            scratch.current = root if sample and cities < root else cities + 1
        if stop[0]:
            break
    return False


@inner
def _bound(
    node: Node, scratch: Scratch, matrices: Shorts, cutoff: int, is_root: bool, stop: Flag
) -> bool:
    """Raise the node's constant. If it stays under ``cutoff``, rate its arcs for branching."""
    cities = node.cities
    vectors = cities**3 * (node.width >> 4)
    stall, least_sweeps = (_ROOT_STALL, _LEAST_ROOT_SWEEPS) if is_root else (_STALL, _LEAST_SWEEPS)
    scratch.work += vectors + _NODE_WORK
    spread(node, scratch)
    for tail in range(cities):
        scratch.duals[0, tail] = 0
    room = gap = early_gap = cutoff - node.constant
    for sweeps in range(1, _MOST_SWEEPS + 1):
        # The early gap measures the costs' spread, and keeps some softness as the gap closes.
        early_gap = gap if sweeps <= 2 else min(early_gap, 8 * gap)
        softness = int(min(_SOFTNESS * (gap + early_gap) / cities**2, _MOST_SOFTNESS))
        sweep(node, scratch, matrices, softness)
        scratch.work += 2 * vectors + _SWEEP_WORK
        last, gap = gap, room - reduce(node, scratch)
        stalled = sweeps >= least_sweeps and last - gap < stall * gap
        ending = stalled or sweeps == _MOST_SWEEPS or stop[0] != 0
        # The quick bound is close, so the exact assignment pays only when little is missing.
        if gap > 0 and (ending or gap < softness * cities):
            scratch.work += _ASSIGNMENT_WORK
            rise = assign(node, scratch, gap)
            gap -= rise if ending or rise >= gap else 0
        if gap <= 0:
            return False
        if ending:
            break
    node.constant = cutoff - gap
    for tail in range(cities):
        for head in range(cities):
            slot = tail * node.width + head
            reduced = scratch.collected[slot] - scratch.duals[0, tail] - scratch.duals[1, head]
            node.linear[slot] = min(reduced, FAR) if node.alive[slot] else FAR
    settle(node, scratch, matrices, min(_OUTLOOK_CAP * gap // cities**2, HIGHEST))
    scratch.work += 2 * vectors
    return True


@inlined
def _slot(node: Node, side: int, group: int, other: int) -> int:
    slot: int = other * node.width + group if side else group * node.width + other
    return slot


@inlined
def _choose_group(node: Node, scratch: Scratch, gap: int) -> None:
    """The tail or head whose children promise the smallest subtrees."""
    least = -1.0
    for side in range(2):
        for group in range(node.cities):
            size = 0.0
            for other in range(node.cities):
                slot = _slot(node, side, group, other)
                if node.penalty[slot] < gap:
                    size += (gap / (gap + scratch.outlook[slot] / 2)) ** 4
            if least < 0 or size < least:
                least, node.side, node.group = size, side, group


@inlined
def _take(node: Node, scratch: Scratch, gap: int, sample: bool) -> int:
    """Set ``taken`` to the group's cheapest untried arc, or a random one. Count the choices."""
    choices, least = 0, DEAD
    for other in range(node.cities):
        slot = _slot(node, node.side, node.group, other)
        if node.penalty[slot] < gap:
            choices += 1
            rank = node.penalty[slot]
            if sample:
                scratch.random = scratch.random * 48271 % (2**31 - 1)  # Park and Miller
                rank = scratch.random >> 8
            if rank < least:
                node.taken, least = slot, rank
    if choices and not sample:
        node.penalty[node.taken] = DEAD
    return choices
