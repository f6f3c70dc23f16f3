"""`export`: write a Pyomo model as .lp or .mps."""

from collections.abc import Callable, Iterator
from pathlib import Path

from qtsp_models.catalog import FORMULATIONS
from qtsp_models.core.aliases import Model
from qtsp_models.core.program import Program
from qtsp_models.errors import InputError
from qtsp_models.files import PathLike, atomic_write, check_output
from qtsp_models.lazy import load
from qtsp_models.modelfiles import lp, mps
from qtsp_models.modelfiles.names import Names, names_for

_WRITERS: dict[str, Callable[[Program, Names], Iterator[str]]] = {
    ".lp": lp.lines,
    ".mps": mps.lines,
}


def export(model: Model, path: PathLike, relax: bool = False) -> Path:
    """Write the model as it stands, with its objective's constant, and return the path.

    With ``relax``, every variable is continuous, and a lazy model is written without its subtour
    constraints. Otherwise a lazy model is refused, as its file would admit subtours.
    """
    target = check_model_path(path)
    if not hasattr(model, "component_data_objects"):
        raise InputError(
            f"export takes a Pyomo model, not a {type(model).__name__}. "
            "Make one with qtsp_models.build(problem, formulation='mtz')."
        )
    flat = load("qtsp_models.flatten:flatten")(model)  # Checking a path needs no Pyomo.
    if flat.program.is_lazy and not relax:
        compact = ", ".join(name for name, entry in FORMULATIONS.items() if entry.add)
        written_out = (
            "Write out the constraints of its LazyConstraint"
            if flat.program.separators
            else f"Choose a formulation from {compact}, for build or for qtsp.compact"
        )
        raise InputError(
            f"{target}: a lazy model gets its cuts from the solver, so a file would hold only a "
            f"relaxation. {written_out}; or ask for the relaxation with relax=True (--relax)."
        )
    if flat.program.ordered_sets and not relax:
        raise InputError(
            f"{target}: HiGHS reads no SOS constraints, so they are not written. Use model.write."
        )
    if not flat.variables:
        raise InputError(f"{target}: the model has no variables, so there is nothing to write.")
    program = flat.program.relaxed() if relax else flat.program
    names = names_for(model, flat.objective, flat.variables, flat.constraints)
    with atomic_write(target) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(line + "\n" for line in _WRITERS[target.suffix.lower()](program, names))
    return target


def check_model_path(path: PathLike) -> Path:
    """Return ``path`` if a model can be written there."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a model file's name must end in {' or '.join(_WRITERS)}.")
    return check_output(path)
