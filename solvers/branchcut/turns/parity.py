"""Separation of the parity cuts: an odd set S of stops and a set F of edges with few odd turns.

A cut is violated if its odd turns weigh under 1 in the LP's solution. Starts come from three
sources: the LP's own cuts, triples of stops that the solution links, and elimination modulo 2. A
local search on F improves each. The LP would escape a cut by any cheap odd turn, so the search
ends with a little weight on those too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.turns.cuts import Cut, Labels, parity, parity_sets
from solvers.branchcut.turns.turns import Stops
from solvers.kernels.jit import kernel
from solvers.kernels.mincut import adjacency

_HEAVIEST = 0.97
_MOST_TRIPLES, _MOST_SUMS = 400, 40
_ESCAPE_WEIGHT = 0.05
_PATIENCE, _LAST_PATIENCE = 8, 2


class Weighted(NamedTuple):
    """Some turns with weights, as a graph whose nodes are their edges.

    Attributes:
        ends: the two stops of each edge.
        edges: the two edges of each turn.
    """

    middles: Ints
    ends: Ints
    edges: Ints
    weights: Floats

    @classmethod
    def of(cls, size: int, turns: Stops, weights: Floats) -> "Weighted":
        """Edges are numbered in row-major order."""
        i, j, k = turns.astype(np.int64)
        codes, is_used = (
            np.minimum([i, k], j) * size + np.maximum([i, k], j),
            np.zeros(size**2, bool),
        )
        is_used[codes] = True
        ends = np.array(np.divmod(np.flatnonzero(is_used), size))
        return cls(j, ends, (np.cumsum(is_used) - 1)[codes], weights)

    def on_edges(self, tables: Bools) -> Bools:
        """From a symmetric table for each cut, a row for each cut."""
        return np.ascontiguousarray(tables[:, self.ends[0], self.ends[1]])

    def improve(self, stops: Bools, marked: Bools, patience: int) -> Floats:
        """Change each row of ``marked`` for the better, and return what its odd turns weigh."""
        return _descend(self.middles, self.edges, self.weights, stops, marked, patience)

    def tables(self, marked: Bools, usual: Bools) -> Bools:
        """The reverse of `on_edges`, written over ``usual``."""
        usual[:, self.ends[0], self.ends[1]] = usual[:, self.ends[1], self.ends[0]] = marked
        return usual


def parity_cuts(
    size: int,
    turns: Stops,
    values: Floats,
    appeal: Floats,
    known: Labels,
    most: int,
    random: np.random.Generator,
) -> list[Cut]:
    """The most promising violated cuts that were found.

    Args:
        turns, values: the LP's solution, and other turns that it could use.
        appeal: from 1 for a turn that the LP could use for nothing, down to 0.
        known: parity cuts to start from.
    """
    used = np.flatnonzero(values > 1e-7)
    used = used[np.argsort(-values[used] * random.uniform(0.5, 1.0, len(used)))]
    support = Weighted.of(size, turns[:, used], values[used])
    old_stops, old_tables = parity_sets(known)
    starts = (
        (old_stops, support.on_edges(old_tables)),
        _triples(size, support),
        _sums(size, support),
    )
    stops, marked = (np.vstack(parts) for parts in zip(*starts, strict=True))
    weights = support.improve(stops, marked, _PATIENCE)
    light = np.flatnonzero(weights < _HEAVIEST)
    light = light[np.argsort((weights[light] - 1) / stops[light].sum(axis=1))[: 4 * most]]
    stops, marked = stops[light], marked[light]
    marked ^= (marked.mean(axis=1) > 0.5)[:, None]  # F and its complement give the same cut.
    tables = support.tables(marked, stops[:, :, None] & stops[:, None, :])

    nearby = Weighted.of(size, turns, values + _ESCAPE_WEIGHT * appeal)
    marked = nearby.on_edges(tables)
    totals = nearby.improve(stops, marked, _LAST_PATIENCE)
    tables, (i, j, k) = nearby.tables(marked, tables), turns[:, used]
    weights = (stops[:, j] ^ tables[:, j, i] ^ tables[:, j, k]) @ values[used]
    merits = (1 - weights) / (totals - weights + _ESCAPE_WEIGHT)
    ranked = [cut for cut in np.argsort(-merits, kind="stable") if weights[cut] < _HEAVIEST]
    best: dict[bytes, int] = {}
    for cut in ranked:
        best.setdefault(stops[cut].tobytes(), cut)
    return [parity(stops[cut], tables[cut]) for cut in list(best.values())[:most]]


def _triples(size: int, support: Weighted) -> tuple[Bools, Bools]:
    """Three stops, each two of which are partly within two steps; F is the edges among them."""
    a, b = support.ends[:, support.edges]
    before, after = a + b - support.middles
    pairs = np.r_[before, after, before] * size + np.r_[support.middles, support.middles, after]
    shares = np.r_[support.weights / 2, support.weights / 2, support.weights]
    linked = np.bincount(pairs, shares, size**2).reshape(size, size)
    linked = (linked + linked.T).clip(max=1.0)
    first, second = np.nonzero(np.triu(linked > 0.1, 1))
    doubt = np.minimum(linked, 1 - linked) + 0.3 * linked
    scores = doubt[first, second, None] + doubt[first] + doubt[second]
    scores *= (np.arange(size) > second[:, None]) & (linked[first] > 0.1) & (linked[second] > 0.1)
    found = np.flatnonzero(scores > 0.7)
    pair, third = np.divmod(found[np.argsort(-scores.flat[found])[:_MOST_TRIPLES]], size)
    stops = np.zeros((len(pair), size), np.bool_)
    stops[np.arange(len(pair)), [first[pair], second[pair], third]] = True
    return stops, stops[:, support.ends[0]] & stops[:, support.ends[1]]


def _sums(size: int, support: Weighted) -> tuple[Bools, Bools]:
    """Each stop and each edge is a vector over the turns, with 1 for those that it is part of.

    A cut's odd turns are a sum of such vectors. Eliminating the heaviest turns first leaves light
    sums, of which all single ones and pairs are tried.
    """
    count, width = size + support.ends.shape[1], len(support.weights)
    # After the turns, a row records what it is the sum of.
    rows = np.hstack([np.zeros((count, width), np.bool_), np.eye(count, dtype=np.bool_)])
    rows[np.vstack([support.middles, size + support.edges]), np.arange(width)] = True
    partners, weights = _light_sums(rows, support.weights.astype(np.float32), size)
    light = np.argsort(weights)[: min(_MOST_SUMS, np.count_nonzero(weights < 1.2))]
    sums = rows[light] ^ (rows[partners[light]] & (partners[light] >= 0)[:, None])
    return sums[:, width : width + size], sums[:, width + size :]


@kernel
def _descend(
    middles: Ints, edges: Ints, weights: Floats, stops: Bools, marked: Bools, patience: int
) -> Floats:
    """Kernighan and Lin's search: flip the best edge of an odd turn, and keep the best prefix."""
    count = marked.shape[1]
    begin, neighbour, turns = adjacency(count, np.arange(count), edges[0], edges[1])
    least, is_odd = np.empty(len(stops)), np.empty(len(weights), np.bool_)
    whole, odd, flipped = np.zeros(count), np.empty(count), np.empty(count, np.int64)
    for turn in range(len(weights)):
        whole[edges[0, turn]] += weights[turn]
        whole[edges[1, turn]] += weights[turn]
    for cut in range(len(stops)):
        inside, total = marked[cut], 0.0
        odd[:] = 0.0
        for turn in range(len(weights)):
            a, b = edges[0, turn], edges[1, turn]
            is_odd[turn] = stops[cut, middles[turn]] ^ inside[a] ^ inside[b]
            if is_odd[turn]:
                total += weights[turn]
                odd[a] += weights[turn]
                odd[b] += weights[turn]
        least[cut], steps, kept = total, 0, 0
        while steps < kept + patience:
            edge, best = -1, -np.inf
            for other in range(count):
                # A little more than the gain, so that a heavy edge goes before a light one.
                if odd[other] > 1e-9 and 2.2 * odd[other] - whole[other] > best:
                    edge, best = other, 2.2 * odd[other] - whole[other]
            if edge < 0:
                break
            total += whole[edge] - 2 * odd[edge]
            odd[edge], flipped[steps] = -np.inf, edge
            steps += 1
            for slot in range(begin[edge], begin[edge + 1]):
                turn = turns[slot]
                odd[neighbour[slot]] += -weights[turn] if is_odd[turn] else weights[turn]
                is_odd[turn] = not is_odd[turn]
            if total < least[cut] - 1e-9:
                least[cut], kept = total, steps
        for step in range(kept):
            inside[flipped[step]] = not inside[flipped[step]]
    return least


@kernel(fastmath=True)
def _light_sums(rows: Bools, values: NDArray[np.float32], size: int) -> tuple[Ints, Floats]:
    """Eliminate in place. For each row, its best partner or −1, and the weight of their sum."""
    count, width = len(rows), len(values)
    is_pivot = np.zeros(count, np.bool_)
    for turn in range(width):
        for pivot in range(count):
            if rows[pivot, turn] and not is_pivot[pivot]:
                is_pivot[pivot] = True
                source = rows[pivot].copy()
                for row in range(count):
                    if row != pivot and rows[row, turn]:
                        target = rows[row]
                        for place in range(len(source)):
                            target[place] ^= source[place]
                break
    is_odd = np.zeros(count, np.bool_)
    for row in range(count):
        for stop in range(size):
            is_odd[row] ^= rows[row, width + stop]
    partners, weights = np.full(count, -1), np.full(count, np.inf)
    for row in range(count):
        for other in range(-1, count if is_odd[row] else -1):
            if other < 0 or not is_odd[other]:
                weight, first, second, paired = np.float32(0), rows[row], rows[other], other >= 0
                for turn in range(width):
                    weight += values[turn] * np.float32(first[turn] ^ (second[turn] & paired))
                if weight < weights[row] - 1e-4:
                    partners[row], weights[row] = other, weight
    return partners, weights
