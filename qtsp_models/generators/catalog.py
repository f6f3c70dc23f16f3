"""Seeded random instances by name. Nothing heavy is imported until one is made."""

import inspect
from numbers import Integral
from typing import TYPE_CHECKING, Any

from qtsp_models import lazy
from qtsp_models.catalog import choose
from qtsp_models.errors import InputError

if TYPE_CHECKING:
    from qtsp_models.problems.base import Problem

_FUNCTIONS = {
    "thesis": "nonneg balanced posskew negskew psd nonnegpsd rankone ranktwo",
    "tours": "tsp atsp",
    "angular": "angle angle_distance",
    "hamiltonian": "hamiltonian",
    "graphs": "toroidal planar mixed random de_bruijn",
    "binary": "bqp maxcut",
}

# Each kind's function: (size, seed, **parameters) -> Problem.
GENERATORS = {
    function.replace("_", "-"): f"{__package__}.{module}:{function}"
    for module, functions in _FUNCTIONS.items()
    for function in functions.split()
}


def generate(kind: str, size: int, seed: int = 0, **parameters: Any) -> "Problem":
    """Return the instance of ``kind`` that ``size``, ``seed`` and ``parameters`` determine."""
    function = lazy.load(GENERATORS[choose(kind, GENERATORS, "kind of instance")])
    for name, value, least in ("size", size, 1), ("seed", seed, 0):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    known = list(inspect.signature(function).parameters)[2:]
    if unknown := [name for name in parameters if name not in known]:
        fix = f"Choose from {', '.join(known)}." if known else "It takes only a size and a seed."
        raise InputError(f"{kind} has no parameter {unknown[0]!r}. {fix}")
    problem: Problem = function(int(size), int(seed), **parameters)
    return problem
