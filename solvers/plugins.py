"""Registers ``qtsp_auto``, ``qtsp_highs`` and ``qtsp_scip`` with both of Pyomo's factories."""

from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.opt import SolverFactory

from solvers.interfaces.legacy import Legacy
from solvers.interfaces.solver import Auto, Highs, Scip

for _solver in Auto, Highs, Scip:
    _name, _doc = f"qtsp_{_solver.solver}", f"{_solver.solver}, with circuits and lazy constraints"
    NewSolverFactory.register(_name, doc=_doc)(_solver)
    # That also registers a plain wrapper, which takes none of our options. Replace it.
    SolverFactory.register(_name, doc=_doc)(
        type(f"Legacy{_solver.__name__}", (Legacy, _solver), {})
    )
