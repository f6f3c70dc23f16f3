"""Give what the root leaves of the triple model to a MIP solver's own branch and bound."""

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.program import LazyTour, Program
from solvers.branchcut.turns.cuts import Cut, coefficients, sides, stacked
from solvers.branchcut.turns.turns import Turns
from solvers.mip.engine import Engine
from solvers.runtime.run import Run


def solve_rest(turns: Turns, alive: Ints, cuts: tuple[Cut, ...], run: Run, solver: str) -> None:
    """Search the ``alive`` turns, from the run's best tour, with the root's cuts."""
    problem = turns.problem
    start = None if run.solution is None else problem.order(run.solution)
    columns = alive if start is None else np.union1d(alive, turns.along(start))
    program = _program(turns, columns, cuts)
    tour = program.tours[0]

    def keep(values: Floats) -> None:
        if order := tour.arcs.order(values[tour.columns]):
            run.offer(problem.solution(order))

    run.stats |= {
        "variables": len(program.c),
        "constraints": program.A.shape[0],
        "nonzeros": program.A.nnz,
    }
    engine = Engine(program, run, solver, keep, tour.columns, problem.integral)
    if start is not None:
        engine.start_from(tour.arcs.incidence(start))
    engine.solve()


def _program(turns: Turns, columns: Ints, cuts: tuple[Cut, ...]) -> Program:
    """Binary x for the arcs, then y for the turns, with x = Σ y at both ends of each arc."""
    size, count = turns.size, len(columns)
    codes, signs = turns.balances(columns)
    arcs, numbers = np.unique(codes, return_inverse=True)
    m, places = len(arcs), np.tile(np.arange(count), 2)
    ends = (numbers + m * (signs < 0)).ravel()
    at_ends = sp.csr_array((np.ones(2 * count), (ends, places)), shape=(2 * m, count))
    tails, heads = np.divmod(arcs, size)
    degrees = np.r_[tails, heads + size * turns.directed], np.tile(np.arange(m), 2)
    at_stops = sp.csr_array((np.ones(2 * m), degrees), shape=(size * (1 + turns.directed), m))
    in_cuts = sp.csr_array(coefficients(stacked(cuts, size), turns.stops, columns))
    links = -sp.vstack([sp.eye_array(m)] * 2)
    equal = np.r_[np.full(at_stops.shape[0], 2.0 - turns.directed), np.zeros(2 * m)]
    return Program(
        c=np.r_[np.zeros(m), turns.costs[columns]],
        A=sp.block_array([[at_stops, None], [links, at_ends], [None, in_cuts]], format="csr"),
        row_lower=np.r_[equal, sides(cuts)],
        row_upper=np.r_[equal, np.full(len(cuts), np.inf)],
        lower=np.zeros(m + count),
        upper=np.ones(m + count),
        integer=np.arange(m + count) < m,
        offset=turns.offset,
        tours=(LazyTour(Arcs(size, tails, heads, turns.directed), np.arange(m)),),
    )
