"""Which edges the search should try.

The nearest stop is a poor guess, as an edge is only good if the tour can go on from both its ends.
So each stop gets a distribution over its turns, p(i, j, k) ∝ exp(−(cost − prices)/T), and the
prices of the arcs are adjusted until both ends of each arc give it the same probability. This is
Sinkhorn's scaling for the triple model's relaxation with an entropy term. Moves are then drawn by
these probabilities and, where the stops are few enough, by the turn that they would make.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from qtsp_models.arrays import Floats, Ints
from qtsp_models.limits import require_memory
from solvers.native.heuristic.adjacent.costs import Costs, turns_among
from solvers.runtime.run import Run

_MOST_TURNS, _TURNS_PER_SECOND = 16_000_000, 2_000_000
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 8, 128
_SCALINGS_PER_TEMPERATURE = 20
_WANTED_CHOICES = 8.0
_DRAWS, _DRAWS_AFTER_A_TURN = 128, 32
# The power of an edge's probability in its weight. A higher one leans harder on the relaxation.
_POWER, _POWERS_BY_TURNS = 0.7, (0.8, 1.3)
_SHARE_BY_TURNS, _TURN_TEMPERATURES = 0.6, 9


class Candidates(NamedTuple):
    """The edges to try.

    Attributes:
        neighbours: for each stop the stops worth joining it to, padded with itself.
        chances: the probability of each of those edges.
        temperature: the T at which a stop has only a few likely edges.
        turns: at [j, i], how well each neighbour of j goes on from i; None for many stops.
    """

    neighbours: Ints
    chances: Floats
    temperature: float
    turns: NDArray[np.float32] | None

    def draw(self, random: np.random.Generator) -> NDArray[np.int32]:
        """A sample of each stop's neighbours, with likely edges repeated and no edge excluded.

        Row [j, i] is for going on from j after coming from i. Without ``turns`` j has one row, and
        now and then with them too, as the two ways lead to different families of tours.
        """
        size, width = self.neighbours.shape
        turns = self.turns if random.random() < _SHARE_BY_TURNS else None
        power = _POWER if turns is None else random.uniform(*_POWERS_BY_TURNS)
        weights = self.chances**power + 0.1 / width
        weights *= self.neighbours != np.arange(size)[:, None]
        weights, draws = weights[:, None].astype(np.float32), min(_DRAWS, 8 * width)
        if turns is not None:
            weights, draws = weights * turns, _DRAWS_AFTER_A_TURN
        weights[:, :, 0] += 1e-20
        marks = np.cumsum(weights, axis=2)
        marks *= draws / marks[:, :, -1:]
        marks += 0.999 * random.random((*marks.shape[:2], 1), np.float32)
        marks[:, :, -1] = draws
        counts = np.diff(np.minimum(marks.astype(np.int16), draws), axis=2, prepend=0)
        options = np.broadcast_to(self.neighbours.astype(np.int32)[:, None], counts.shape)
        return np.repeat(options, counts.ravel()).reshape(size, -1, draws)


def find_candidates(costs: Costs, run: Run) -> Candidates:
    """Halve T until a stop has few likely edges. Leave most of the time to the search."""
    deadline = run.elapsed() + run.remaining() / 3

    def should_stop() -> bool:
        return run.should_stop() or run.elapsed() > deadline

    most_turns = min(_MOST_TURNS, _TURNS_PER_SECOND * run.remaining())
    neighbours, mirror = _neighbourhoods(costs, most_turns)
    turns = turns_among(costs, neighbours)
    prices = np.zeros(neighbours.shape, np.float32)
    weights = np.empty_like(turns)
    sample = turns[:: 1 + len(turns) // 32]
    sample = sample[(sample > 0) & (sample < 1)]
    temperature = 0.2 * float(np.quantile(sample, 0.2)) if sample.size else 0.1
    chances, lowest = np.full(neighbours.shape, 1 / neighbours.shape[1]), temperature / 200
    wanted = min(_WANTED_CHOICES, 2 + neighbours.shape[1] / 3)
    while not should_stop():
        np.subtract(prices[:, None, :], turns, out=weights)
        weights -= prices.ravel()[mirror][:, :, None]
        weights -= weights.max(axis=(1, 2), keepdims=True)
        weights /= temperature
        np.exp(np.maximum(weights, -50, out=weights), out=weights)
        factors, chances = _balance(weights, mirror, costs.directed, should_stop)
        prices += temperature * np.log(factors)
        if np.mean(1 / (chances**2).sum(axis=1)) <= wanted or temperature < lowest:
            break
        temperature /= 2
    return Candidates(neighbours, chances, temperature, _onward(costs, neighbours, temperature))


def _onward(costs: Costs, neighbours: Ints, temperature: float) -> NDArray[np.float32] | None:
    if not 0 < len(costs.table) <= _MOST_NEIGHBOURS:
        return None
    either = np.minimum(costs.table, costs.table.transpose(0, 2, 1))
    onward = np.minimum(np.take_along_axis(either, neighbours[:, None], axis=2), 2.0)
    onward -= onward.min(axis=2, keepdims=True)
    onward /= _TURN_TEMPERATURES * temperature
    return np.asarray(np.exp(-np.minimum(onward, 20)))


def _balance(
    weights: NDArray[np.float32], mirror: Ints, directed: bool, should_stop: Callable[[], bool]
) -> tuple[NDArray[np.float32], Floats]:
    """Factors on each stop's outgoing arcs that balance them, and the edges' probabilities."""
    factors = np.ones(mirror.shape, np.float32)
    for _ in range(_SCALINGS_PER_TEMPERATURE):
        inverse = 1 / factors.ravel()[mirror]
        leaving = factors * (inverse[:, None, :] @ weights)[:, 0]
        entering = inverse * (weights @ factors[:, :, None])[:, :, 0] if directed else leaving
        total = leaving.sum(axis=1, keepdims=True)
        leaving, entering = leaving / total + 1e-12, entering / total + 1e-12
        factors *= np.clip((entering.ravel()[mirror] / leaving) ** 0.35, 0.5, 2.0)
        if should_stop():
            break
    return factors, (leaving + entering).astype(np.float64) / 2


def _neighbourhoods(costs: Costs, most_turns: float) -> tuple[Ints, Ints]:
    """Mutual lists of neighbours, and for each entry the flat position of its reverse."""
    size = len(costs.ruled)
    width = int(np.clip(np.sqrt(most_turns / size), _FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS))
    width = min(width, size - 1)
    require_memory(
        size * width * (8 * width + 200), f"The search over {size:,} stops", "Split the problem."
    )
    wishes = _closest(costs, width if width == size - 1 else 4 * width // 5)
    wishes = np.hstack([costs.required, wishes]).T.ravel()
    stops = np.resize(np.arange(size), len(wishes))
    ends = np.sort([stops, wishes], axis=0)[:, (wishes >= 0) & (wishes != stops)]
    ends = ends[:, np.sort(np.unique(ends[0] * size + ends[1], return_index=True)[1])].T
    # The edges now stand in order of merit. Each is kept if both its ends have room for it.
    by_stop = np.argsort(ends.ravel(), kind="stable")
    owners, slots = ends.ravel()[by_stop], np.empty(ends.shape, np.int64)
    slots.flat[by_stop] = np.arange(ends.size) - np.searchsorted(owners, owners)
    kept = (slots < width).all(axis=1)
    places = ends[kept] * width + slots[kept]
    neighbours, mirror = np.repeat(np.arange(size), width), np.arange(size * width)
    neighbours[places], mirror[places] = ends[kept, ::-1], places[:, ::-1]
    return neighbours.reshape(size, width), mirror.reshape(size, width)


def _closest(costs: Costs, count: int) -> Ints:
    """For each stop the ``count`` that are nearest, or that allow the cheapest turns."""
    size, n = len(costs.ruled), costs.turns.n
    if count == size - 1:
        return np.tile(np.arange(size), (size, 1))
    if len(costs.table):
        arcs = costs.table.min(axis=1) + costs.table.min(axis=2).T
        return np.argsort(np.minimum(arcs, arcs.T), axis=1, kind="stable")[:, :count]
    if len(costs.arcs):
        nearest = np.argsort(np.minimum(costs.arcs, costs.arcs.T), axis=1)[:, : count + 1]
    else:
        nearest = KDTree(costs.turns.points).query(costs.turns.points, count + 1)[1]
    return np.vstack([nearest, np.linspace(0, n - 1, count + 1).astype(np.int64)])[:size]
