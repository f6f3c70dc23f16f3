"""Make a child. Fixing an arc joins two paths, which leaves a QTSP with one city less."""

from numpy import uint64

from solvers.kernels.inner import inlined, inner
from solvers.native.bnb.lanes import WIDTH, lane_numbers, load, splat, store, where_equal
from solvers.native.bnb.layout import FAR, HIGHEST, Node, Shorts


@inner
def fix_arc(parent: Node, child: Node, matrices: Shorts, gap: int) -> None:
    """Fix the arc ``parent.taken``. The last tail and head take over its numbers.

    The parent's costs must be at least 0. Arcs that would use up ``gap`` are dropped.
    """
    fixed, last, width = parent.taken, child.cities, child.width
    start, end = fixed // parent.width, fixed % parent.width
    child.constant, child.side = parent.constant + parent.linear[fixed], -1
    _copy_pairs(parent, child, matrices, start, end)
    joined = 0
    room, column = gap - parent.linear[fixed], _entry(parent, fixed, 0)
    for tail in range(last):
        old_tail = last if tail == start else tail
        own = parent.own_head[old_tail]
        if own == end:
            joined, own = tail, parent.own_head[start]
        child.own_head[tail] = own = end if own == last else own
        child.stops[0, tail] = parent.stops[0, old_tail]
        child.stops[1, tail] = parent.stops[1, last if tail == end else tail]
        for head in range(last):
            old, new = (
                old_tail * parent.width + (last if head == end else head),
                tail * width + head,
            )
            linear = parent.linear[uint64(old)] + matrices[uint64(column + WIDTH * old)]
            alive = (parent.penalty[uint64(old)] < gap) & (linear < room) & (head != own)
            child.alive[uint64(new)] = alive
            child.linear[uint64(new)] = min(linear, FAR) if alive else FAR
            for panel in range(0 if alive else last * width >> 4):
                store(matrices, _entry(child, WIDTH * panel, new), splat(HIGHEST))
    for other in range(last if last > 2 else 0):  # No tour goes out and straight back.
        out, back = joined * width + child.own_head[other], other * width + child.own_head[joined]
        matrices[_entry(child, out, back)] = matrices[_entry(child, back, out)] = HIGHEST


@inlined
def _entry(node: Node, a: int, b: int) -> int:
    """Where R_ab is."""
    place: int = node.matrix + (a >> 4) * node.panel + WIDTH * b + (a & 15)
    return place


@inlined
def _copy_pairs(parent: Node, child: Node, matrices: Shorts, start: int, end: int) -> None:
    last, old_width, width = child.cities, parent.width, child.width
    for first in range(0, last * width, WIDTH):
        tail, first_head = first // width, first % width
        old_first = (last if tail == start else tail) * old_width
        source = _entry(parent, old_first + first_head, 0)
        moved = _entry(parent, old_first + last, 0)
        target, heads = _entry(child, first, 0), lane_numbers() + splat(first_head)
        for group in range(last):
            old_row = WIDTH * (last if group == start else group) * old_width
            row = target + WIDTH * group * width
            for head in range(last):
                old = old_row + WIDTH * head
                filler = splat(matrices[uint64(moved + old)])
                entries = where_equal(heads, splat(end), filler, load(matrices, source + old))
                store(matrices, row + WIDTH * head, entries)
            if end < last:
                old = old_row + WIDTH * last
                filler = splat(matrices[uint64(moved + old)])
                entries = where_equal(heads, splat(end), filler, load(matrices, source + old))
                store(matrices, row + WIDTH * end, entries)
