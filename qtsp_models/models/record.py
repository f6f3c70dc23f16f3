"""Note what a builder wrote into a block."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from qtsp_models.components.circuit import Circuit
from qtsp_models.core.aliases import Block
from qtsp_models.core.written import Written


def record(block: Block, written: Written) -> None:
    """Add the block's active constraints and circuits, and its variables, to ``written``."""
    with PauseGC():
        rows = block.component_data_objects(pyo.Constraint, active=True)
        written.rows += [(row, row.expr) for row in rows]
        written.rows += [(c, None) for c in block.component_data_objects(Circuit, active=True)]
        variables = block.component_data_objects(pyo.Var)
        written.variables += [(x, x.bounds, x.is_integer()) for x in variables]
    # Pyomo keeps a constraint's rule after use, and a local function cannot be pickled.
    for constraint in block.component_objects(pyo.Constraint):
        setattr(constraint, "_rule" if hasattr(constraint, "_rule") else "rule", None)
