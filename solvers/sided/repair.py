"""Rounds of annealing, with a weight on violation that keeps the walk near the rows' boundary."""

from typing import Self

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.limits import free_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.closed import every_turn
from qtsp_models.problems.qtsp import QTSP, all_arcs
from qtsp_models.problems.tour import TourProblem
from solvers.runtime.run import Run
from solvers.sided.annealing import BEST, FEASIBLE_MOVES, Landscape, Walker, anneal
from solvers.sided.schedule import Schedule

_NEAR = 8
_STEPS = 60
_HEAVIEST = 1e5
# A round cools to this share of its first temperature.
_COOLING = 0.05


class Repair:
    """What all rounds on one task share."""

    def __init__(self, run: Run, rows: Schedule, prices: Floats) -> None:
        """``prices`` are what each arc's use of the rows is worth, to choose the moves by."""
        self._run, self._rows = run, rows
        self._land = _landscape(run.task.problem, prices)
        self._scale = _usual_step(self._land) or float(np.abs(rows.costs).max(initial=0)) or 1.0

    @classmethod
    def if_it_fits(cls, run: Run, rows: Schedule, prices: Floats) -> Self | None:
        problem = run.task.problem
        power = 4 if isinstance(problem, QTSP) else 3 if isinstance(problem, AdjacentQTSP) else 2
        return (
            cls(run, rows, prices) if 24 * problem.size**power < min(free_memory(), 4e9) else None
        )

    def play(self, start: Ints, moves: float, heat: float, random: np.random.Generator) -> None:
        """Anneal from an order, at first at ``heat`` times a usual step, and offer the best."""
        run, rows, size = self._run, self._rows, len(start)
        order = np.roll(start, -int(np.flatnonzero(start == rows.root)[0]))
        order = np.append(order, rows.root).astype(np.int64)
        scratch = np.zeros(len(rows.b)), np.zeros(len(rows.least))
        places, best = np.zeros((2, size), np.int64)
        walker = Walker(order, order.copy(), places, best, np.full(4, np.inf), *scratch)
        weight, offered = 3 * self._scale, np.inf
        batch = max(int(moves / _STEPS), 50)
        for step in range(_STEPS):
            if run.should_stop():
                break
            # With no tour that keeps the rows in sight, it is the violation that is annealed.
            is_lost = walker.state[BEST] == np.inf and run.solution is None
            hottest = max(heat * self._scale, 0.5 * weight * is_lost)
            temperature = hottest * _COOLING ** (step / _STEPS)
            for part in np.diff(np.linspace(0, batch, 2 + batch // 10_000, dtype=int)).tolist():
                if not run.stop[0]:
                    anneal(self._land, rows, walker, part, temperature, weight, _seed(random))
            weight *= 2.0 if walker.state[FEASIBLE_MOVES] < 0.25 * part else 0.75
            weight = min(weight, _HEAVIEST * self._scale)
            if walker.state[BEST] < offered and (run.solution is None or step % 10 == 9):
                offered = walker.state[BEST]
                run.offer_order(best)
        if walker.state[BEST] < offered:
            run.offer_order(best)
        run.stats["iterations"] = run.stats.get("iterations", 0) + batch * _STEPS


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**62))


def _landscape(problem: TourProblem, prices: Floats) -> Landscape:
    size, arcs = problem.size, problem.arc_costs()
    broken = np.isinf(arcs).astype(np.float64)
    for edge in problem.fixed_edges:
        broken[edge, edge[::-1]] -= 1 - broken[edge, edge[::-1]]
    turns, pairs, pair_rows = np.zeros((0, 0, 0)), np.zeros((0, 0)), np.full((size, size), -1)
    ranks = arcs + prices
    if isinstance(problem, AdjacentQTSP):
        turns = every_turn(problem)
    elif isinstance(problem, QTSP):
        pairs = problem.Q.toarray() if sp.issparse(problem.Q) else problem.Q.view()
        pair_rows[all_arcs(problem.n)] = np.arange(len(pairs))
    pairs.flags.writeable = False
    # Arcs' own costs say little beside those of turns and pairs.
    count = size - 1 if len(turns) or len(pairs) else min(_NEAR, size - 1)
    near = np.argsort(ranks, axis=1, kind="stable")[:, :count]
    near = np.where(np.isinf(np.take_along_axis(ranks, near, 1)), near[:, :1], near)
    costs = np.where(np.isinf(arcs), arcs[np.isfinite(arcs)].max(initial=0.0), arcs)
    fixed = float(len(problem.fixed_edges))
    return Landscape(costs, broken, fixed, turns, pairs, pair_rows, np.ascontiguousarray(near))


def _usual_step(land: Landscape) -> float:
    """About how much the cost changes when one arc gives way to another good one."""
    near = np.take_along_axis(land.arcs, land.near, 1)
    step = float(np.median(near.std(axis=1)) or near.std())
    if len(land.turns):
        step += 0.5 * float(np.where(np.isinf(land.turns[::5]), 0.0, land.turns[::5]).std())
    if len(land.pairs):
        step += float(land.pairs[:: len(land.arcs)].std()) * len(land.arcs) ** 0.5
    return step
