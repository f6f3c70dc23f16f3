"""Names for Pyomo's types, and labels as Pyomo indices."""

from typing import Any, TypeAlias

# Pyomo has no type annotations.
Model: TypeAlias = Any
Block: TypeAlias = Any
Variable: TypeAlias = Any
Expression: TypeAlias = Any


def index_atom(label: Any) -> Any:
    """A label as one element of a Pyomo index, which would take a tuple apart."""
    return label if isinstance(label, int | str) else str(label)
