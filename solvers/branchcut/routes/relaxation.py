"""The LP relaxation of a tour under rules. Tours of one stop are not among its solutions."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.arcs import Arcs
from qtsp_models.problems.tour import TourProblem
from solvers.branchcut.columns import Column, Domain, Proof, among, is_fractional
from solvers.branchcut.formulation import Tuning
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.layout import Solution
from solvers.branchcut.lp import Style
from solvers.branchcut.nodes import Candidate, Decision, Point
from solvers.branchcut.relaxation import PricedRelaxation
from solvers.branchcut.routes.columns import RouteColumns
from solvers.branchcut.routes.flows import FlowCuts
from solvers.branchcut.routes.late_paths import late_path_cuts
from solvers.branchcut.routes.rows import Cuts, Degrees, Duration
from solvers.branchcut.rows import Rows
from solvers.branchcut.side import ScaledSide
from solvers.native.routes.floors import Prices
from solvers.native.routes.solver import search
from solvers.runtime.run import Run

_ROUNDING = 16 * np.finfo(float).eps
_COLUMNS_FOR_A_STOP = 3
_MOST_CUTS = 60
_SEARCH_EFFORT, _SEARCH_WORK_FOR_A_STOP = 0.2, 400_000


@dataclass(frozen=True)
class Neighbours:
    """A quantity to branch on: x_ab + x_ba."""

    a: int
    b: int


class RouteRelaxation(PricedRelaxation):
    """See `PricedRelaxation`."""

    tuning = Tuning(
        Style(largest_cost=2.0**18, upper=1.0, options={}),
        root_tail=(10, 0.02),
        node_tail=(2, 0.1),
        widest_gap=0.05,
        unpriced=0.05,
        shed=0.2,
        patience=3,
        trial_iterations=25,
    )

    def __init__(self, side: ScaledSide, incumbent: Incumbent, run: Run, stream: int) -> None:
        super().__init__(side, incumbent, run, stream)
        assert isinstance(side.columns, RouteColumns)
        self._arcs, self._size = side.columns, side.columns.problem.size
        self._flows = FlowCuts(self._arcs, self._random)

    def prices(self, point: Point) -> Prices:
        """What the duals prove at the point just solved, for the dynamic programme."""
        arcs, domain = self._arcs, point.state.domain
        proof = self._proof(self._solution, domain)[0]
        reduced = np.full((self._size, self._size), np.inf)
        reduced[arcs.tails[domain.alive], arcs.heads[domain.alive]] = proof.rise.clip(min=0.0)
        reduced = reduced if arcs.directed else np.minimum(reduced, reduced.T)
        return Prices(arcs.offset + proof.bound, reduced)

    def _first_rows(self) -> list[Rows]:
        arcs, demands = self._arcs, self._arcs.demands
        counts = np.bincount(demands.item)
        groups = demands.item == np.flatnonzero(counts > 1)[:, None]
        skipped, everything = counts[counts > 1] - 1, np.ones((1, self._size), np.bool_)
        rows = [
            Cuts.between(arcs, groups & False, groups, groups, skipped, skipped),
            Cuts.between(arcs, ~everything, everything, everything, upper=self._size - 2),
            *(self._adjacent(*edge) for edge in arcs.problem.fixed_edges),
        ]
        return [Degrees.of(arcs), Duration.of(arcs), reduce(Cuts.join, rows)]

    def _adjacent(self, a: int, b: int) -> Cuts:
        pair = np.isin(np.arange(self._size), (a, b))[None]
        return Cuts.between(self._arcs, pair, pair, pair & False, lower=1)

    def _first_columns(self, alive: Ints) -> Ints:
        loops = alive[self._arcs.tails[alive] == self._arcs.heads[alive]]
        return np.union1d(loops, self._cheapest(alive, self._arcs.costs[alive]))

    def _cheapest(self, columns: Ints, costs: Floats) -> Ints:
        columns, chosen = columns[np.argsort(costs, kind="stable")], []
        for ends in self._arcs.tails[columns], self._arcs.heads[columns]:
            order = np.argsort(ends, kind="stable")
            ranks = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
            chosen.append(columns[order[ranks < _COLUMNS_FOR_A_STOP]])
        return np.union1d(*chosen)

    def _prove(self, solution: Solution, domain: Domain, costs: Floats) -> Proof:
        """Whatever the duals are, a tour pays the rows' sides and its columns' reduced costs."""
        alive, (cuts, duals) = domain.alive, solution.of(Cuts)
        reduced, sizes = (
            costs - cuts.charges(duals, alive, self._run.stop),
            abs(costs) + abs(duals).sum(),
        )
        paid = [duals * cuts.sides(duals)]
        for rows, duals in solution.of(Degrees), solution.of(Duration):
            reduced -= rows.charges(duals, alive)
            sizes += rows.charges(abs(duals), alive)
            paid.append(duals * rows.sides(duals))
        safe, is_forced = reduced - _ROUNDING * sizes, among(alive, domain.forced)
        terms = np.concatenate([*paid, safe[is_forced | (safe < 0)]])
        bound = terms.sum() - _ROUNDING * abs(terms).sum()
        return Proof(bound, reduced, np.where(is_forced, 0.0, safe))

    def _offer_if_whole(self, solution: Solution) -> bool:
        if solution.value == np.inf or is_fractional(solution.values).any():
            return False
        arcs = self._arcs
        tails, heads, x = arcs.flow(solution.columns, solution.values, arcs.directed)
        if order := Arcs(
            self._size, tails, heads, arcs.directed, arcs.problem.optional_stops
        ).order(x):
            self._incumbent.offer(np.array(order))
        return True

    def _separate(self, solution: Solution, effort: int) -> Rows | None:
        if not effort:
            return None
        tails, heads, x = self._arcs.arc_values(solution.columns, solution.values)
        visits = np.asarray(np.bincount(tails, x, self._size), np.float64)
        found = self._flows.violated(tails, heads, x, visits)
        if len(self._arcs.demands.latest):
            found.append(late_path_cuts(self._arcs, tails, heads, x))
        return self._most_violated(reduce(Cuts.join, found), solution)

    def _most_violated(self, cuts: Cuts, solution: Solution) -> Cuts:
        """Without repeats, and by violation over the root of the number of entries."""
        rows, places, weights = cuts.entries(solution.columns)
        activity = np.bincount(rows, weights * solution.values[places], len(cuts))
        violation = np.maximum(cuts.lower - activity, activity - cuts.upper)
        depth = violation / np.sqrt(1 + np.bincount(rows, minlength=len(cuts)))
        signs = np.bincount(rows, self._random.random(len(solution.columns))[places], len(cuts))
        distinct = np.unique(signs + violation, return_index=True)[1]
        distinct = distinct[violation[distinct] > 1e-4]
        return cuts.take(distinct[np.argsort(-depth[distinct], kind="stable")[:_MOST_CUTS]])

    def _candidates(self, solution: Solution, domain: Domain) -> list[Candidate]:
        """Where the LP could go both ways, ruling out one arc would only turn it round."""
        arcs, is_open = self._arcs, is_fractional(solution.values)
        columns, values = solution.columns[is_open], solution.values[is_open]
        single = [Candidate(Column(c), x) for c, x in zip(columns.tolist(), values, strict=True)]
        if not arcs.directed:
            return single
        a, b, x = arcs.flow(columns, values, directed=False)
        counts = arcs.flow(columns, np.ones(len(columns)), directed=False)[2]
        wanted = ((counts == 2) | arcs.problem.symmetric) & is_fractional(x) & (x < 1)
        pairs = [Candidate(Neighbours(int(a[k]), int(b[k])), x[k]) for k in np.flatnonzero(wanted)]
        loops = [single[k] for k in np.flatnonzero(arcs.tails[columns] == arcs.heads[columns])]
        return (loops + pairs or single) if arcs.problem.symmetric else pairs + single

    def _undecided(self, solution: Solution, domain: Domain) -> list[Candidate]:
        used = solution.columns[solution.values > 0.5]
        return [Candidate(Column(column), 0.5) for column in used[~among(used, domain.forced)][:1]]

    def _decided(self, domain: Domain, decision: Decision) -> tuple[Domain, Rows | None]:
        (quantity, is_up, _), alive = decision, domain.alive
        assert isinstance(quantity, Neighbours)
        pair, tails, heads = (
            (quantity.a, quantity.b),
            self._arcs.tails[alive],
            self._arcs.heads[alive],
        )
        if is_up:
            return domain, self._adjacent(*pair)
        gone = np.isin(tails, pair) & np.isin(heads, pair) & (tails != heads)
        return domain._replace(alive=alive[~gone]), None

    def _search(
        self, solution: Solution, alive: Ints, proof: Proof, problem: TourProblem, run: Run
    ) -> None:
        search(problem, run, _SEARCH_EFFORT)

    def _search_work(self) -> float:
        return _SEARCH_WORK_FOR_A_STOP * self._size
