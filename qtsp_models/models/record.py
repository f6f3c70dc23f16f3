"""Note what a builder wrote into a block."""

import pyomo.environ as pyo

from qtsp_models.components.circuit import Circuit
from qtsp_models.core.aliases import Block
from qtsp_models.core.written import Written, alike


def record(block: Block, written: Written) -> None:
    """Add the block's active constraints and circuits, and its variables, to ``written``."""
    constraints = block.component_objects(pyo.Constraint, active=True)
    rows = [row for constraint in constraints for row in constraint.values() if row.active]
    circuits = list(block.component_data_objects(Circuit, active=True))
    written.constraints += rows + circuits
    written.expressions += [row.expr for row in rows] + [None] * len(circuits)
    for variable in block.component_objects(pyo.Var):
        written.groups += alike(variable.values())
    # Pyomo keeps a constraint's rule after use, and a local function cannot be pickled.
    for constraint in block.component_objects(pyo.Constraint):
        setattr(constraint, "_rule" if hasattr(constraint, "_rule") else "rule", None)
