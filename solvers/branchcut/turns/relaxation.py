"""The bound of one node: solve, price, rule out turns and cut, until none of it pays."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.turns.branching import edge_values, is_fractional
from solvers.branchcut.turns.incumbent import Incumbent
from solvers.branchcut.turns.lp import LinearProgram, Snapshot
from solvers.branchcut.turns.pricing import Proof, cheapest, prove
from solvers.branchcut.turns.separation import violated_cuts
from solvers.branchcut.turns.turns import Turns
from solvers.runtime.run import Run

# Cutting ends when this many rounds have closed less than this share of the node's gap.
ROOT_TAIL, NODE_TAIL = (4, 0.05), (1, 0.25)
# As shares of the gap: what pricing may leave open, and the rise at which a column leaves the LP.
_UNPRICED, _SHED = 0.3, 0.3


class Point(NamedTuple):
    """The last LP solution of a node that is still open.

    Attributes:
        x: the edges' values.
        alive: the turns that a better tour of this node may make.
    """

    bound: float
    value: float
    x: Floats
    alive: Ints


class Relaxation:
    """One LP, which is moved from node to node."""

    def __init__(self, turns: Turns, incumbent: Incumbent, run: Run, stream: int) -> None:
        self._turns, self._incumbent = turns, incumbent
        self._random = np.random.default_rng([run.options.seed, 2, stream])
        self.lp = LinearProgram(turns, run)

    def start(self) -> Ints:
        """Load the cheapest turn at each end of each edge, and return all that are alive."""
        turns = self._turns
        alive = np.flatnonzero(turns.costs <= self._incumbent.cutoff)
        columns = cheapest(turns, alive, turns.costs[alive])
        self.lp.load(Snapshot(columns, np.unique(turns.balances(columns)[0]), ()))
        return alive

    def solve(
        self, alive: Ints, bound: float, tail: tuple[int, float], report: Callable[[float], None]
    ) -> Point | None:
        """None if the node holds no better tour. ``report`` takes the bound of each round."""
        turns, lp, incumbent = self._turns, self.lp, self._incumbent
        history: list[float] = []
        shed_at = -math.inf
        while bound <= incumbent.cutoff:
            lp.set_ceiling(incumbent.ceiling)
            lp.restrict(alive)
            value = lp.optimise()
            y, duals = lp.solution()
            x = edge_values(turns, lp.columns, y)
            is_whole = not is_fractional(x).any()
            if is_whole:
                incumbent.offer(x > 0.5)
            proof = prove(turns, alive, duals)
            bound, cutoff = max(bound, proof.bound), incumbent.cutoff
            if bound > cutoff:
                break
            report(bound)
            kept = (proof.rise <= cutoff - proof.bound) & (turns.costs[alive] <= cutoff)
            columns, cuts = self._entering(alive, proof, kept), []
            is_priced = value - proof.bound <= _UNPRICED * (cutoff - value)
            if is_priced:
                history.append(value)
                if is_whole or not _is_tailing_off(history, cutoff, *tail):
                    cuts = violated_cuts(turns, lp.columns, y, self._random)
            is_stuck = not len(columns) and kept.all()
            is_done = not cuts and (is_stuck or (is_priced and not is_whole))
            # Shedding only after progress rules out cycling.
            if is_done or (cuts and value > shed_at + 1e-9 * cutoff):
                shed_at = value
                lp.shed(alive[proof.rise <= _SHED * (cutoff - proof.bound)], alive[kept])
            alive = alive[kept]
            if is_done:
                lp.restrict(alive)
                return Point(bound, value, x, alive)
            lp.add_columns(columns)
            lp.add_cuts(cuts)
        return None

    def _entering(self, alive: Ints, proof: Proof, kept: Bools) -> Ints:
        wanted = np.flatnonzero(kept & (proof.reduced < -1e-13 * self._incumbent.ceiling))
        columns = cheapest(self._turns, alive[wanted], proof.reduced[wanted])
        return np.setdiff1d(columns, self.lp.columns, assume_unique=True)


def _is_tailing_off(history: list[float], cutoff: float, rounds: int, share: float) -> bool:
    value = history[-1]
    return len(history) > rounds and value - history[-1 - rounds] <= share * (cutoff - value)
