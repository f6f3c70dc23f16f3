"""Names for Pyomo's types, and labels as Pyomo indices."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

# Pyomo has no type annotations.
Model: TypeAlias = Any
Block: TypeAlias = Any
Variable: TypeAlias = Any
Expression: TypeAlias = Any

# A formulation, linearization or transform: its name in the catalog, or the user's own function.
Method: TypeAlias = str | Callable[..., Any]


def name_of(method: Method) -> str:
    """What a result or a table calls a method."""
    if isinstance(method, str):
        return method
    function = getattr(method, "func", method)  # Inside a `functools.partial`.
    return str(getattr(method, "__name__", getattr(function, "__name__", type(method).__name__)))


def index_atom(label: Any) -> Any:
    """A label as one element of a Pyomo index, which would take a tuple apart."""
    return label if isinstance(label, int | str) else str(label)


def index_atoms(labels: Sequence[Any]) -> list[Any]:
    """Distinct labels as distinct elements of a Pyomo index."""
    atoms = [index_atom(label) for label in labels]
    return atoms if len(set(atoms)) == len(atoms) else [repr(label) for label in labels]
