"""Learnt clauses: sets of literals of which every Hamiltonian cycle makes one true.

A clause is stored as a header and its literals. It is looked at only when one of its first two
literals, which it *watches*, turns false.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Ints
from solvers.kernels.inner import inner
from solvers.kernels.jit import lean_kernel
from solvers.native.circuit.paths import CLAUSE, Paths, as_int64, decide

# The header: the length, the number of levels among the literals, and for each watched literal
# the next watch of the same literal. A watch is 2·address + (0 or 1).
LENGTH, SPREAD, NEXT, HEADER = 0, 1, 2, 4


class Clauses(NamedTuple):
    store: NDArray[np.int32]
    watches: Ints  # the first watch of each literal, or −1
    end: Ints  # one entry: the first free address


def no_clauses(edges: int, room: int) -> Clauses:
    return Clauses(np.empty(room, np.int32), np.full(2 * edges, -1), np.zeros(1, np.int64))


@inner
def add_clause(clauses: Clauses, literals: NDArray[np.int32], spread: int) -> int:
    """Store a clause of two or more literals, and return its address."""
    store = clauses.store
    address: int = clauses.end[0]
    store[address + LENGTH], store[address + SPREAD] = len(literals), spread
    for place in range(len(literals)):
        store[address + HEADER + place] = literals[place]
    for side in range(2):
        store[address + NEXT + side] = clauses.watches[literals[side]]
        clauses.watches[literals[side]] = 2 * address + side
    clauses.end[0] += HEADER + len(literals)
    return address


@inner
def follow_clauses(clauses: Clauses, paths: Paths, false: int) -> bool:
    """Move each watch of a false literal; a clause that has no other makes its last one true."""
    store, truth = clauses.store, paths.truth
    watch, previous = clauses.watches[false], -1
    while watch >= 0:
        address, side = watch >> 1, watch & 1
        link, literals = address + NEXT + side, address + HEADER
        following, other = store[link], store[literals + 1 - side]
        spare, end = literals + 2, literals + store[address + LENGTH]
        if truth[other] > 0:
            spare = end
        while spare < end and truth[store[spare]] < 0:
            spare += 1
        if spare < end:
            literal = store[spare]
            store[literals + side], store[spare] = literal, false
            store[link], clauses.watches[literal] = clauses.watches[literal], watch
            if previous < 0:
                clauses.watches[false] = following
            else:
                store[previous] = following
        elif truth[other] > 0 or decide(paths, as_int64(other), 4 * address + CLAUSE):
            previous = link
        else:
            return False
        watch = following
    return True


def best_clauses(clauses: Clauses, room: int) -> Clauses:
    """A new store, at most half full, of the clauses that span the fewest levels."""
    found = np.empty(clauses.end[0] // HEADER, np.int64)
    addresses = found[: _list_addresses(clauses, found)]
    ranked = addresses[np.lexsort((-addresses, clauses.store[addresses + SPREAD]))]
    filled = np.cumsum(clauses.store[ranked + LENGTH] + HEADER)
    kept = no_clauses(len(clauses.watches) // 2, room)
    _copy(clauses, ranked[filled <= clauses.end[0] // 2], kept)
    return kept


@lean_kernel
def _list_addresses(clauses: Clauses, addresses: Ints) -> int:
    count = address = 0
    while address < clauses.end[0]:
        addresses[count] = address
        count += 1
        address += HEADER + clauses.store[address + LENGTH]
    return count


@lean_kernel
def _copy(source: Clauses, addresses: Ints, target: Clauses) -> None:
    for address in addresses:
        begin = address + HEADER
        literals = source.store[begin : begin + source.store[address + LENGTH]]
        add_clause(target, literals, as_int64(source.store[address + SPREAD]))
