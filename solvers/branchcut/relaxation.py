"""The bound of one node: solve, price, rule out columns and cut, until none of it pays.

No claim rests on HiGHS's tolerances: its duals are only multipliers, from which a bound over all
columns is computed afresh. With all costs at 0, a positive bound proves a node infeasible.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.program import Program
from solvers.branchcut.columns import Column, Domain, Proof, among, is_fractional
from solvers.branchcut.formulation import Formulation
from solvers.branchcut.handover import program_of
from solvers.branchcut.layout import Layout, Snapshot, Solution
from solvers.branchcut.nodes import Candidate, Decision, Node, Point
from solvers.branchcut.rows import Rows
from solvers.branchcut.side import Charges, SideRows, Variable
from solvers.runtime.cancel import Cancelled

# A solve is cut short this share of the gap above the cutoff, which leaves room for pricing.
_OVERSHOOT = 0.1
_MOST_ROUNDS = 300
_SIDE_PATIENCE = 10


class State(NamedTuple):
    """`Point.state`. ``memo`` is whatever else the relaxation wants back."""

    domain: Domain
    snapshot: Snapshot
    memo: Any


class PricedRelaxation(Formulation):
    """A `Relaxation` whose LP holds only the columns and rows that have been asked for."""

    def solve(self, node: Node, report: Callable[[float], None]) -> Point | None:
        """See `Relaxation`."""
        lp, incumbent, tuning, is_root = self._lp, self._incumbent, self.tuning, not node.parent
        domain = self._move_to(node)
        if not _is_consistent(domain):
            return None
        bound = max(node.bound, self._side.floor(domain.z_lower, domain.z_upper))
        history: list[float] = []
        shed_at, is_eager = -math.inf, is_root and tuning.eager_root
        while bound <= incumbent.cutoff:
            report(bound)
            limit = incumbent.cutoff + _OVERSHOOT * (incumbent.cutoff - bound)
            solved = self._optimum(domain, math.inf if is_root else limit)
            if solved is None:
                break
            solution, proof, charges = solved
            value, is_whole = solution.value, self._offer_if_whole(solution)
            bound = max(bound, proof.bound)
            if bound > incumbent.cutoff:
                break
            cutoff, before = incumbent.cutoff, domain
            gap = min(cutoff - value, tuning.widest_gap * abs(value))
            domain, wanted = self._narrowed(domain, proof, charges, cutoff)
            is_priced = not len(wanted) or value - proof.bound <= tuning.unpriced * gap
            rows, cuts = self._side.violated(solution), None
            if is_priced or is_eager:
                effort = self._effort([*history, value], gap, is_root, is_whole)
                cuts = self._separate(solution, effort)
                if is_priced and self._was_thorough():
                    history.append(value)
            is_stuck = not len(wanted) and len(domain.alive) == len(before.alive)
            is_done = not cuts and not rows and (is_stuck or (is_priced and not is_whole))
            if is_priced and not self.is_plain:
                search = partial(self._search, solution, before.alive, proof)
                step = 0.0 if is_done and is_root else self._search_work()
                incumbent.improve(lp.work, step, charges.arcs, search)
            # Shedding only after progress rules out cycling.
            if is_done or (cuts and value > shed_at + 1e-9 * abs(value)):
                shed_at = value
                promising = before.alive[proof.rise <= tuning.shed * max(gap, 0.0)]
                self._shed(
                    solution, before.alive if is_eager and not is_done else promising, domain
                )
            if is_done and bound <= incumbent.cutoff and not lp.fit_scale():
                domain = self._narrowed(before, proof, charges, incumbent.cutoff)[0]
                return self._stop_at(bound, solution, domain)
            if len(wanted):
                self._add_columns(wanted, domain)
            lp.add_rows(rows, _SIDE_PATIENCE)
            if cuts:
                lp.add_rows(cuts, tuning.patience)
                self._cuts += len(cuts)
        return None

    def candidates(self, point: Point) -> list[Candidate]:
        """See `Relaxation`. Once its edges are forced, a tour has been offered with its best z."""
        solution, domain = self._solution, point.state.domain
        found = self._candidates(solution, domain) + self._side.candidates(solution.z, domain)
        return found or self._undecided(solution, domain)

    def trial(self, point: Point, decision: Decision) -> float:
        """See `Relaxation`."""
        domain, snapshot, _ = point.state
        held = np.sort(snapshot.columns)
        domain, rows = self._after(domain._replace(alive=held[among(held, domain.alive)]), decision)
        if not _is_consistent(domain):
            return math.inf
        return self._lp.trial(
            domain, rows, snapshot.basis, self._incumbent.cutoff, self.tuning.trial_iterations
        )

    def to_program(self, point: Point) -> Program:
        """See `Relaxation`."""
        domain, snapshot, _ = point.state
        layout = self._complete(snapshot.layout, domain.alive)
        return self._with_tour(program_of(self._side, layout, domain, self._run), domain.alive)

    def counts(self) -> dict[str, int]:
        """See `Relaxation`."""
        lp = self._lp
        return {"cuts": self._cuts, "iterations": lp.iterations, "work": lp.work} | lp.sizes

    # The steps of a node.

    def _move_to(self, node: Node) -> Domain:
        """Put the node's LP in place, and return its domain."""
        parent, at, self._point = node.parent, self._point, None
        if parent is None or node.decision is None:
            return self._start()
        domain, snapshot, self._memo = parent.state
        if parent is not at:
            self._lp.load(snapshot, domain)
        domain, rows = self._after(domain, node.decision)
        if rows:
            self._lp.add_rows(rows)
        return domain

    def _start(self) -> Domain:
        side, costs, cutoff = self._side.side, self._columns.costs, self._incumbent.cutoff
        splits = np.zeros(len(side.c_z), np.int64)
        domain = Domain(np.arange(len(costs)), self._required(), side.z_lower, side.z_upper, splits)
        floor = self._side.floor(side.z_lower, side.z_upper)
        if -math.inf < floor <= cutoff:
            free = Proof(floor, costs, costs), Charges(floor, None, side.c_z)
            domain = self._narrowed(domain, *free, cutoff)[0]
        families = [*self._first_rows(), self._side.lasting_rows()]
        empty = np.empty(0, np.int64)
        layout = Layout(
            tuple(rows.take(empty) for rows in families), empty, np.empty(0), np.empty(0)
        )
        for rows in families:
            layout = layout.with_rows(rows, math.inf)
        self._lp.load(Snapshot(empty, layout), domain)
        tour = self._incumbent.tour()
        columns = np.union1d(self._first_columns(domain.alive), tour[among(tour, domain.alive)])
        if len(columns):
            self._add_columns(columns, domain)
        return domain

    def _after(self, domain: Domain, decision: Decision) -> tuple[Domain, Rows | None]:
        quantity = decision.quantity
        if isinstance(quantity, Variable):
            return self._side.decided(domain, quantity.number, decision), None
        if isinstance(quantity, Column):
            if decision.is_up:
                return domain._replace(forced=np.union1d(domain.forced, [quantity.number])), None
            return domain._replace(alive=domain.alive[domain.alive != quantity.number]), None
        return self._decided(domain, decision)

    def _hold(self, domain: Domain) -> None:
        """Make the LP keep to the domain."""
        absent = domain.forced[~among(domain.forced, np.sort(self._lp.columns))]
        if len(absent):
            self._add_columns(absent, domain)
        self._lp.restrict(domain)

    def _optimum(self, domain: Domain, limit: float) -> tuple[Solution, Proof, Charges] | None:
        """Solve, and add columns while the value is above a limit. None if the node is closed."""
        self._hold(domain)
        while True:
            solution = self._lp.solve(limit)
            proof, charges = self._proof(solution, domain)
            if solution.is_optimal:
                return solution, proof, charges
            if proof.bound > (0.0 if solution.value == math.inf else self._incumbent.cutoff):
                return None
            wanted = self._entering(domain.alive, proof.reduced)
            if len(wanted):
                self._add_columns(wanted, domain)
            elif limit < math.inf:
                limit = math.inf
            else:
                raise FloatingPointError("HiGHS found no solution, but gave no proof of that.")

    def _offer_if_whole(self, solution: Solution) -> bool:
        tails, heads, x = self._columns.flow(solution.columns, solution.values, directed=False)
        if is_fractional(x).any():
            return False
        if order := Arcs(self._columns.problem.size, tails, heads, False).order(x):
            self._incumbent.offer(np.array(order))
        return True

    def _proof(self, solution: Solution, domain: Domain) -> tuple[Proof, Charges]:
        """The bound from a solution's duals; or, with no costs, from its ray."""
        weight, noise = float(solution.value < math.inf), self._lp.tolerance / self._lp.scale
        rows, duals = solution.of(SideRows)
        z_costs = weight * self._side.side.c_z
        charges = self._side.charges(rows, duals, z_costs, solution.z, domain, noise)
        costs = weight * self._columns.costs[domain.alive]
        if charges.arcs is not None:
            costs += charges.arcs[self._columns.arcs(domain.alive)].mean(axis=0)
        proof = self._prove(solution, domain, costs)
        if self._run.should_stop():  # A pass over millions of columns may have been cut short.
            raise Cancelled
        return proof._replace(bound=proof.bound + charges.bound), charges

    def _narrowed(
        self, domain: Domain, proof: Proof, charges: Charges, cutoff: float
    ) -> tuple[Domain, Ints]:
        """Without what costs more than the gap; and those of the rest that the LP should get."""
        alive, forced, gap = domain.alive, domain.forced, cutoff - proof.bound
        dearest = cutoff - self._side.floor(domain.z_lower, domain.z_upper)
        kept = (proof.rise <= min(gap, 1e300)) & (self._columns.costs[alive] <= dearest)
        kept[np.searchsorted(alive, forced)] = True
        forced = np.union1d(forced, alive[kept & (-proof.rise > gap)])
        domain = domain._replace(alive=alive if kept.all() else alive[kept], forced=forced)
        wanted = self._entering(alive, np.where(kept, proof.reduced, 0.0))
        return self._side.narrowed(domain, charges.reduced, gap), wanted

    def _entering(self, alive: Ints, reduced: Floats) -> Ints:
        places = np.flatnonzero(reduced < -self._lp.tolerance / self._lp.scale)
        places = places[~among(alive[places], np.sort(self._lp.columns))]
        return self._cheapest(alive[places], reduced[places]) if len(places) else places

    def _effort(self, history: list[float], gap: float, is_root: bool, is_whole: bool) -> int:
        """How hard to look for cuts: hardly at all once the last rounds have gained little."""
        rounds, share = self.tuning.root_tail if is_root else self.tuning.node_tail
        is_flat = len(history) > rounds and history[-1] - history[-1 - rounds] <= share * gap
        if self.is_plain:
            return 0
        return int(is_whole) if is_flat or len(history) > _MOST_ROUNDS else 1 + is_root

    def _shed(self, solution: Solution, promising: Ints, domain: Domain) -> None:
        columns = self._lp.columns
        is_wanted = among(columns, promising) & among(columns, domain.alive)
        unwanted = ~is_wanted & ~among(columns, domain.forced) & (solution.values < 1e-9)
        self._tidy(self._lp.shed(self._spare(unwanted)))

    def _stop_at(self, bound: float, solution: Solution, domain: Domain) -> Point:
        self._hold(domain)
        state, self._solution = State(domain, self._lp.snapshot(), self._memo), solution
        arrays = *domain, state.snapshot.columns, np.asarray(self._memo)
        memory = sum(array.nbytes for array in arrays)
        memory += sum(rows.memory for rows in state.snapshot.layout.families)
        self._point = Point(bound, solution.value, state, memory)
        return self._point


def _is_consistent(domain: Domain) -> bool:
    has_columns = len(domain.alive) and among(domain.forced, domain.alive).all()
    return bool(has_columns and (domain.z_lower <= domain.z_upper).all())
