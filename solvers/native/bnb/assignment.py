"""The assignment problem on a node's collected linear costs. Its duals stay in the scratch."""

from solvers.kernels.inner import inlined, inner
from solvers.native.bnb.lanes import WIDTH, least_lane, lesser, load, store, wide_splat
from solvers.native.bnb.layout import DEAD, Node, Scratch

_UNREACHED = 2**60


@inner
def reduce(node: Node, scratch: Scratch) -> int:
    """A quick bound: from the last duals, raise those of the heads, the tails and the heads."""
    costs, tail_duals, head_duals = scratch.collected, scratch.duals[0], scratch.duals[1]
    for last_pass in range(2):
        for first in range(0, node.width, WIDTH):
            least = wide_splat(DEAD)
            for tail in range(node.cities):
                row = load(costs, tail * node.width + first)
                least = lesser(least, row - wide_splat(tail_duals[tail]))
            store(head_duals, first, least)
        if last_pass:
            break
        for head in range(node.cities, node.width):
            head_duals[head] = 0
        for tail in range(node.cities):
            least = wide_splat(DEAD)
            for first in range(0, node.width, WIDTH):
                row = load(costs, tail * node.width + first)
                least = lesser(least, row - load(head_duals, first))
            tail_duals[tail] = least_lane(least)
    value = 0
    for city in range(node.cities):
        value += tail_duals[city] + head_duals[city]
    return value


@inner
def assign(node: Node, scratch: Scratch, enough: int) -> int:
    """After `reduce`, raise the duals to the optimum, or by ``enough``. Return their rise."""
    head_of, tail_of = scratch.partner[0], scratch.partner[1]
    for city in range(node.cities):
        tail_of[city] = -1
    for tail in range(node.cities):
        found = -1
        for head in range(node.cities):
            slack = scratch.collected[tail * node.width + head] - scratch.duals[1, head]
            found = head if (slack == scratch.duals[0, tail]) & (tail_of[head] < 0) else found
        head_of[tail] = found
        if found >= 0:
            tail_of[found] = tail
    rise = 0
    for tail in range(node.cities):
        if head_of[tail] < 0 and rise < enough:
            rise += _augment(node, scratch, tail)
    return rise


@inlined
def _augment(node: Node, scratch: Scratch, source: int) -> int:
    """Match one more tail along a shortest path, and return the path's length."""
    tail_duals, head_duals = scratch.duals[0], scratch.duals[1]
    head_of, tail_of = scratch.partner[0], scratch.partner[1]
    # Minima of 256 × distance + index find the index too, without a branch.
    labels, queue, cities = scratch.labels, scratch.queue, node.cities
    for head in range(cities):
        labels[head], queue[head] = _UNREACHED, head
    tail, length, settled = source, 0, 0
    while tail >= 0:
        scratch.scanned[settled] = tail
        row, base, packed = tail * node.width, length - tail_duals[tail], _UNREACHED
        for place in range(settled, cities):
            head = queue[place & 255] & 255
            distance = base + scratch.collected[row + head & 65535] - head_duals[head]
            labels[head] = min(labels[head], 256 * distance + settled)
            packed = min(packed, labels[head] & -256 | place)
        length, place = packed >> 8, packed & 255
        nearest = queue[place]
        queue[place], queue[settled] = queue[settled], nearest
        settled += 1
        tail = tail_of[nearest]
    tail_duals[source] += length
    for place in range(settled - 1):
        slack = length - (labels[queue[place]] >> 8)
        head_duals[queue[place]] -= slack
        tail_duals[tail_of[queue[place]]] += slack
    while nearest >= 0:
        tail = scratch.scanned[labels[nearest] & 255]
        tail_of[nearest] = tail
        head_of[tail], nearest = nearest, head_of[tail]
    return length
