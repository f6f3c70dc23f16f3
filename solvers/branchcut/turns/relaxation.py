"""The LP relaxation on the turns of the triple model."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.program import LazyTour, Program
from qtsp_models.problems.adjacent import AdjacentQTSP
from solvers.branchcut.columns import Domain, Proof, among, is_fractional
from solvers.branchcut.formulation import Tuning
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.layout import Layout, Solution
from solvers.branchcut.lp import Style
from solvers.branchcut.nodes import Candidate, Decision
from solvers.branchcut.relaxation import PricedRelaxation
from solvers.branchcut.rows import Rows
from solvers.branchcut.side import ScaledSide
from solvers.branchcut.turns.pricing import Duals, cheapest, prove
from solvers.branchcut.turns.rows import Balances, Cuts, OneTurn
from solvers.branchcut.turns.separation import subtour_cuts, violated_cuts
from solvers.branchcut.turns.turns import Stops, Turns
from solvers.native.heuristic.adjacent.solver import prepare, short_round
from solvers.runtime.run import Run

_WORK_PER_MOVE = 50
# Cuts mind so many of the cheapest turns for each stop, with an appeal that decays so much.
_NEARBY, _DECAY = 40, 3.0
_FIRST_COLUMNS_FOR_A_STOP = 12
_OPTIONS = {
    "simplex_dual_edge_weight_strategy": 2,  # Steepest edge saves a third of the iterations.
    "simplex_strategy": 0,  # HiGHS picks the primal method after pricing, and the dual after cuts.
}


@dataclass(frozen=True)
class Link:
    """A quantity to branch on: x of the arc from a to b, or if not ``directed`` of the edge."""

    a: int
    b: int
    directed: bool

    def ruled_out(self, stops: Stops, used: bool) -> Bools:
        """The turns that no tour makes if it uses the link, or if it does not."""
        (i, j, k), a, b = stops, self.a, self.b
        has_a, has_b = i == a, k == b
        if not self.directed:
            has_a, has_b = has_a | (k == a), has_b | (i == b)
        return np.asarray(((j == a) & (has_b != used)) | ((j == b) & (has_a != used)))


class TurnRelaxation(PricedRelaxation):
    """See `PricedRelaxation`. Its memo is the arcs' latest prices."""

    tuning = Tuning(
        Style(largest_cost=2.0**12, upper=math.inf, options=_OPTIONS),
        root_tail=(4, 0.05),
        node_tail=(1, 0.15),
        widest_gap=0.1,
        unpriced=0.3,
        shed=0.5,
        patience=1,
        trial_iterations=60,
    )

    def __init__(self, side: ScaledSide, incumbent: Incumbent, run: Run, stream: int) -> None:
        super().__init__(side, incumbent, run, stream)
        assert isinstance(side.columns, Turns)
        self._turns = side.columns
        self._memo = np.zeros((self._turns.size,) * 2)
        self._rises = np.empty(0, np.int64), np.empty(0)  # The last proof's, with its turns.

    def _first_rows(self) -> list[Rows]:
        turns, ones = self._turns, np.ones(self._turns.size)
        none = Balances.of(turns, np.empty(0, np.int64)), Cuts.of(turns, [])
        return [OneTurn(ones, ones, turns), *none]

    def _first_columns(self, alive: Ints) -> Ints:
        """The cheapest turn at each end of the edges that look best once their prices are even."""
        turns, size, none = self._turns, self._turns.size, np.empty(0)
        labels, free = np.empty((0, size, size), np.uint8), np.ones((size, size), np.bool_)
        for _ in range(3):
            duals = Duals(np.zeros(size), self._memo, none, labels, none)
            proof, self._memo = prove(turns, alive, turns.costs[alive], duals, free)
        columns = cheapest(turns, alive, proof.rise)
        count = _FIRST_COLUMNS_FOR_A_STOP * size * (1 + turns.directed)
        rises = proof.rise[np.searchsorted(alive, columns)]
        return columns[np.argsort(rises, kind="stable")[:count]]

    def _prove(self, solution: Solution, domain: Domain, costs: Floats) -> Proof:
        turns, is_ray = self._turns, solution.value == math.inf
        (balances, on_arcs), (cuts, on_cuts) = solution.of(Balances), solution.of(Cuts)
        prices, free = self._memo * (not is_ray), np.ones(self._memo.shape, np.bool_)
        tails, heads = np.divmod(balances.arcs, turns.size)
        prices[tails, heads], free[tails, heads] = on_arcs, False
        if not turns.directed:
            prices[heads, tails], free[heads, tails] = -on_arcs, False
        cuts, on_cuts = cuts.take(np.flatnonzero(on_cuts)), on_cuts[on_cuts != 0]
        duals = Duals(solution.of(OneTurn)[1], prices, on_cuts, cuts.stacked(), cuts.lower)
        proof, prices = prove(turns, domain.alive, costs, duals, free)
        self._memo = self._memo if is_ray else prices
        self._rises = domain.alive, proof.rise
        return proof

    def _cheapest(self, columns: Ints, costs: Floats) -> Ints:
        return cheapest(self._turns, columns, costs)

    def _add_columns(self, columns: Ints, domain: Domain) -> None:
        self._lp.add_rows(self._missing(self._lp.layout, columns))
        super()._add_columns(columns, domain)

    def _complete(self, layout: Layout, columns: Ints) -> Layout:
        return layout.with_rows(self._missing(layout, columns), math.inf)

    def _missing(self, layout: Layout, columns: Ints) -> Balances:
        wanted = np.zeros(self._turns.size**2, np.bool_)
        wanted[self._turns.arcs(columns)] = True
        wanted[layout.family(Balances).arcs] = False
        return Balances.of(self._turns, np.flatnonzero(wanted))

    def _spare(self, unwanted: Bools) -> Bools:
        """A basic turn can leave along with a balance that has nothing else, and so on in turn."""
        (is_basic, has_slack), layout = self._lp.basic(), self._lp.layout
        arcs, kept = self._turns.arcs(self._lp.columns), is_basic | ~unwanted
        slacks = layout.family(Balances).arcs[has_slack[layout.kinds == layout.kind(Balances)]]
        while True:
            counts = np.bincount(np.append(arcs[:, kept], slacks), minlength=self._turns.size**2)
            loose = kept & unwanted & (counts[arcs] == 1).any(axis=0)
            if not loose.any():
                return ~kept
            kept &= ~loose

    def _tidy(self, dropped: Layout) -> None:
        """Drop the balances that have no turn left."""
        layout, is_used = self._lp.layout, np.zeros(self._turns.size**2, np.bool_)
        is_used[self._turns.arcs(self._lp.columns)] = True
        gone = layout.kinds == layout.kind(Balances)
        gone[gone] = ~is_used[layout.family(Balances).arcs]
        self._lp.remove_rows(gone)

    def _separate(self, solution: Solution, effort: int) -> Rows | None:
        turns, (alive, rise), used = self._turns, self._rises, solution.values > 1e-7
        if not effort:
            if is_fractional(turns.flow(solution.columns, solution.values, False)[2]).any():
                return None
            support = turns.stops.take(solution.columns[used], axis=1)
            return Cuts.of(turns, subtour_cuts(turns.size, support, solution.values[used]))
        count = min(_NEARBY * turns.size, len(rise) - 1)
        reach = max(np.partition(rise.clip(max=1e300), count)[count], 1e-300)
        near = np.flatnonzero(rise < reach)
        near = near[~among(alive[near], np.sort(solution.columns[used]))]
        stops = turns.stops.take(np.append(solution.columns[used], alive[near]), axis=1)
        values = np.append(solution.values[used], np.zeros(len(near)))
        appeal = np.append(np.ones(used.sum()), np.exp(-_DECAY * rise[near] / reach))
        cuts, duals = solution.of(Cuts)
        known = cuts.take(np.flatnonzero((cuts.lower == 1) & (duals > 0))).stacked()
        return Cuts.of(turns, violated_cuts(turns.size, stops, values, appeal, known, self._random))

    def _candidates(self, solution: Solution, domain: Domain) -> list[Candidate]:
        found = []
        for directed in {False, self._turns.directed}:
            *_, x = links = self._turns.flow(solution.columns, solution.values, directed)
            for a, b, value in zip(
                *(part[is_fractional(x)].tolist() for part in links), strict=True
            ):
                found.append(Candidate(Link(a, b, directed), value))
        return found

    def _undecided(self, solution: Solution, domain: Domain) -> list[Candidate]:
        tails, heads, x = self._turns.flow(solution.columns, solution.values, directed=False)
        stops = self._turns.stops.take(domain.alive, axis=1)
        for place in np.flatnonzero(x > 0.5):
            link = Link(int(tails[place]), int(heads[place]), False)
            if link.ruled_out(stops, used=True).any():
                return [Candidate(link, 0.5)]
        return []

    def _decided(self, domain: Domain, decision: Decision) -> tuple[Domain, Rows | None]:
        assert isinstance(decision.quantity, Link)
        stops = self._turns.stops.take(domain.alive, axis=1)
        gone = decision.quantity.ruled_out(stops, decision.is_up)
        return domain._replace(alive=domain.alive[~gone]), None

    def _search(
        self, solution: Solution, alive: Ints, proof: Proof, problem: AdjacentQTSP, run: Run
    ) -> None:
        """As the search goes on, the rounds come more seldom, and grow longer."""
        moves = max(short_round(problem.size), self._lp.work // (30 * _WORK_PER_MOVE))
        if rounds := prepare(problem, run):
            rounds.play(moves, self._random)

    def _search_work(self) -> float:
        return _WORK_PER_MOVE * short_round(self._turns.size)

    def _with_tour(self, program: Program, columns: Ints) -> Program:
        """Each arc's x is half the sum of its turns, which the balances split between its ends."""
        turns, width = self._turns, len(program.c)
        codes, rows = np.unique(turns.arcs(columns).ravel(), return_inverse=True)
        count, places = len(codes), np.tile(width - len(columns) + np.arange(len(columns)), 2)
        sums = sp.csr_array((np.ones(len(rows)), (rows, places)), (count, width))
        arcs = Arcs(turns.size, codes // turns.size, codes % turns.size, turns.directed)
        zeros = np.zeros(count)
        return replace(
            program,
            c=np.append(program.c, zeros),
            A=sp.block_array([[program.A, None], [sums, -2 * sp.eye_array(count)]], format="csr"),
            row_lower=np.append(program.row_lower, zeros),
            row_upper=np.append(program.row_upper, zeros),
            lower=np.append(program.lower, zeros),
            upper=np.append(program.upper, zeros + 1),
            integer=np.append(program.integer, np.ones(count, np.bool_)),
            tours=(LazyTour(arcs, width + np.arange(count)),),
        )
