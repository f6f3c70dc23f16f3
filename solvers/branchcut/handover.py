"""Give what the root leaves, with its cuts, to a MIP solver's own branch and bound."""

import math

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.program import Program
from qtsp_models.limits import require_memory
from solvers.branchcut.columns import Domain, among
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.layout import Layout
from solvers.branchcut.side import ScaledSide, SideRows
from solvers.mip.engine import Engine
from solvers.runtime.cancel import Cancelled
from solvers.runtime.run import Run

_WIDEST_SPREAD = 1e8
_COLUMNS_AT_A_TIME = 10_000


def suits_tolerances(side: ScaledSide, domain: Domain) -> bool:
    """Whether the costs that are left are near enough in size for a MIP solver's proof."""
    costs = np.append(side.columns.costs[domain.alive], np.abs(side.side.c_z))
    largest = max(costs.max(initial=0.0), abs(side.columns.offset))
    return not costs.any() or bool(largest <= _WIDEST_SPREAD * np.quantile(costs[costs > 0], 0.01))


def program_of(side: ScaledSide, layout: Layout, domain: Domain, run: Run) -> Program:
    """The side's variables and the alive columns, in an LP's rows and all the side's."""
    alive, scaled, count = domain.alive, side.side, len(domain.z_lower)
    layout = layout.only(layout.kinds != layout.kind(SideRows))
    layout = layout.with_rows(side.rows(np.arange(len(scaled.row_lower))), math.inf)
    blocks: list[Sparse] = []
    for block in np.array_split(alive, 1 + len(alive) // _COLUMNS_AT_A_TIME):
        if run.should_stop():
            raise Cancelled
        blocks.append(layout.matrix(block, 0 if blocks else count))
        if len(blocks) == 1:
            require_memory(
                len(alive) * (1000 + 200 * blocks[0].nnz / blocks[0].shape[0]),
                f"A model of {len(alive):,} variables",
                "Use solver='bnc', which prices them instead.",
            )
    # A whole number must be in the user's units again.
    units = np.append(np.where(scaled.z_integer, side.factors, 1.0), np.ones(len(alive)))
    return Program(
        np.append(scaled.c_z, side.columns.costs[alive]) * units,
        sp.csr_array((sp.diags_array(units) @ sp.vstack(blocks)).T),
        *layout.bounds(),
        lower=np.append(domain.z_lower, among(alive, domain.forced).astype(float)) / units,
        upper=np.append(domain.z_upper, np.ones(len(alive))) / units,
        integer=np.append(scaled.z_integer, np.zeros(len(alive), np.bool_)),
        offset=side.columns.offset,
    )


def hand_over(program: Program, incumbent: Incumbent, run: Run, finisher: str) -> None:
    """Let "highs" or "scip" search a program from `Relaxation.to_program`."""
    task, tour = run.task, program.tours[0]
    name, method = run.solver, run.stats["method"]

    def keep(x: Floats) -> None:
        if order := tour.arcs.order(x[tour.columns]):
            # The nodes of a doubled graph are the stops' entries and exits.
            stops = np.array(order) * task.problem.size // tour.arcs.n
            incumbent.offer(stops[np.sort(np.unique(stops, return_index=True)[1])])

    engine = Engine(program, run, finisher, keep, tour.columns, incumbent.is_whole)
    run.use(name, f"{method}+{finisher}")
    rows, columns = program.A.shape
    run.stats |= {"variables": columns, "constraints": rows, "nonzeros": program.A.nnz}
    engine.solve()
