"""Cost every tour of a tiny problem at once in NumPy, so that no kernel need be compiled.

A tour is a path from stop 0 to a middle stop, and a path back through the stops that are left.
For each such *split*, the arcs of either path come from a small table of their own, and matrix
products give the costs of all pairs of paths.
"""

from itertools import combinations, permutations

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.core.side import Side
from qtsp_models.problems.tour import TourProblem
from solvers.native.bnb.instance import Instance, Tour
from solvers.native.bnb.rows import Inequalities, least_sum
from solvers.runtime.run import Run

MOST_STOPS = 10
_MOST_ROWS = 20
_MOST_CHECKED = 100


def solve(problem: TourProblem, run: Run) -> None:
    """Prove the optimum of a problem with 3 to `MOST_STOPS` stops.

    The sums are rounded and know only some side rows, so the best tours are then checked one by
    one. If too many need that, this returns without a proof, and a search must go on.
    """
    instance = Instance.of(problem, side=run.side)
    tours = _Tours(problem.size)
    usable = np.isfinite(instance.linear).ravel()
    linear, Q = np.where(usable, instance.linear.ravel(), 0.0), instance.pairs
    bounds = tours.costs(linear - 1e-13 * np.abs(linear), Q - 1e-13 * np.abs(Q))
    possible = tours.sums(~usable) == 0
    for i, j in problem.fixed_edges:
        edge = np.isin(np.arange(linear.size), [i * problem.size + j, j * problem.size + i])
        possible &= tours.sums(edge) > 0
    if run.side:
        possible &= _may_keep(run.side, tours)
        bounds += least_sum(run.side.c_z, run.side)
    left, best = np.flatnonzero(possible), None
    for _ in range(_MOST_CHECKED):
        if not len(left) or (best and run.should_stop()):
            break
        place = bounds[left].argmin()
        tour: Tour | None = instance.tour(tours.arcs(left[place]))
        left = np.delete(left, place)
        if tour and (best is None or tour.cost < best.cost):
            best = tour
            run.offer(problem.solution(tour.order))
            left = left[bounds[left] < float(tour.cutoff)]
    if not len(left):
        run.stats |= {"nodes": 0, "root_bound": run.objective}
        run.prove_exhausted(instance.why_no_tour)


def _may_keep(side: Side, tours: "_Tours") -> Bools | bool:
    """Whether each tour keeps the longest rows, with z as it suits each of them."""
    rows = Inequalities.of(side)
    kept: Bools | bool = True
    for row in np.argsort(-np.diff(rows.A_x.indptr))[:_MOST_ROWS]:
        limit = rows.limits[row] - least_sum(rows.A_z[[row]].toarray()[0], side)
        kept = kept & (tours.sums(rows.A_x[[row]].toarray()[0]) <= limit)
    return kept


class _Tours:
    """All tours, in the order of their split, their first path, and their second."""

    def __init__(self, size: int) -> None:
        others, count = range(1, size), (size - 2) // 2
        # Each path's stops for each split: the first, those between, and the last.
        out, back = [], []
        for middle in others:
            rest = [stop for stop in others if stop != middle]
            for between in combinations(rest, count):
                out.append([0, *between, middle])
                back.append([middle, *(stop for stop in rest if stop not in between), 0])
        self._size = size
        self._codes = [self._table(np.array(stops)) for stops in (out, back)]
        self._uses = [_paths(between) for between in (count, size - 2 - count)]

    def _table(self, stops: Ints) -> Ints:
        return (stops[:, :-1, None] * self._size + stops[:, None, 1:]).reshape(len(stops), -1)

    def sums(self, values: Floats | Bools) -> Floats:
        """Each tour's sum of its arcs' values."""
        out, back = (values[self._codes[half]] @ self._uses[half].T for half in (0, 1))
        return (out[:, :, None] + back[:, None, :]).ravel()

    def costs(self, linear: Floats, Q: Floats) -> Floats:
        """Each tour's cost."""

        def products(matrix: Floats, one: int, other: int) -> Floats:
            block = matrix.take(self._codes[one][:, :, None] * len(Q) + self._codes[other][:, None])
            return self._uses[one] @ block @ self._uses[other].T

        out, back = (products(Q, half, half).diagonal(axis1=1, axis2=2) for half in (0, 1))
        across = products(Q + Q.T, 0, 1)
        return (across + out[:, :, None] + back[:, None, :]).ravel() + self.sums(linear)

    def arcs(self, tour: int) -> tuple[tuple[int, int], ...]:
        """The arcs of the tour at this place."""
        split, *paths = np.unravel_index(tour, (len(self._codes[0]), *map(len, self._uses)))
        codes = [self._codes[half][split, self._uses[half][paths[half]] > 0] for half in (0, 1)]
        return tuple(divmod(code, self._size) for code in np.concatenate(codes).tolist())


def _paths(between: int) -> Floats:
    """For each order of the stops between a path's ends, a row of 0 and 1 over its table."""
    orders = np.array([(0, *order, between + 1) for order in permutations(range(1, between + 1))])
    uses = np.zeros((len(orders), (between + 1) ** 2))
    np.put_along_axis(uses, orders[:, :-1] * (between + 1) + orders[:, 1:] - 1, 1.0, axis=1)
    return uses
