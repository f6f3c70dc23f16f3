"""Every model option by name. Nothing heavy is imported until an entry is used."""

from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any, NamedTuple

from qtsp_models.core.aliases import Method
from qtsp_models.errors import InputError
from qtsp_models.lazy import load

# Each value of --problem, and its family.
PROBLEMS = {
    "tsp": "tsp",
    "qtsp": "qtsp",
    "adjacent": "adjacent",
    "angle": "adjacent",
    "angle-distance": "adjacent",
    "cycle": "cycle",
    "partition": "partition",
    "bqp": "bqp",
    "maxcut": "bqp",
}


class Formulation(NamedTuple):
    """A way to rule out subtours, given the degree equations.

    Attributes:
        add: the function that writes it into a block, or its place in `formulations`; None if
            it is lazy.
        size: for n cities and m arcs, about how many variables and constraints it adds, and how
            many coefficients.
        directed: whether x stands for arcs or edges.
    """

    add: Method | None
    size: Callable[[int, int], tuple[int, int]] = lambda n, m: (0, 0)
    directed: bool = True

    @property
    def function(self) -> Callable[..., Any]:
        assert self.add is not None
        return _function(self.add, "formulations")


FORMULATIONS = {
    "dfj": Formulation(None),
    "dfj-full": Formulation("dfj:add", lambda n, m: (2 ** (n - 1), 2 ** (n - 3) * n * n)),
    "dfj-symmetric": Formulation(None, directed=False),
    "mtz": Formulation("mtz:add", lambda n, m: (m, 3 * m)),
    "dl": Formulation("dl:add", lambda n, m: (m, 6 * m)),
    "scf": Formulation("scf:add", lambda n, m: (2 * m, 4 * m)),
    "scf-strong": Formulation("scf:add_strong", lambda n, m: (2 * m, 4 * m)),
    "tcf": Formulation("tcf:add", lambda n, m: (3 * m, 9 * m)),
    "mcf": Formulation("mcf:add", lambda n, m: (2 * n * m, 4 * n * m)),
}

TRANSFORMS = ("none", "symmetric", "upper", "psd", "nsd", "node-removal")
SHIFTS = ("gershgorin", "eigenvalue")


class Linearization(NamedTuple):
    """A linear replacement for xᵀQx.

    Attributes:
        add: the function that fills a block and returns the replacement, or its place in
            `linearizations`.
        size: as a formulation's, for m variables and p products.
        whole_numbers: whether it needs integer costs.
    """

    add: Method
    size: Callable[[int, int], tuple[int, int]] = lambda m, p: (m, 2 * p)
    whole_numbers: bool = False

    @property
    def function(self) -> Callable[..., Any]:
        return _function(self.add, "linearizations")


# "none" keeps the quadratic objective, and has no entry.
LINEARIZATIONS = {
    "binary": Linearization("binary:add", lambda m, p: (3 * p, 6 * p)),
    "standard": Linearization("standard:add", lambda m, p: (4 * p, 7 * p)),
    "mccormick": Linearization("mccormick:add", lambda m, p: (5 * m, 2 * p + 8 * m)),
    "base2": Linearization("digits:add_base2", lambda m, p: (100 * m, p + 160 * m), True),
    "base10": Linearization("digits:add_base10", lambda m, p: (40 * m, p + 60 * m), True),
    "glover": Linearization("glover:add", lambda m, p: (5 * m, 2 * p + 8 * m)),
    "rlt": Linearization("rlt:add", lambda m, p: (m * m, 3 * m * m)),
    "triple": Linearization("triple:add", lambda m, p: (2 * m, 2 * m)),
}


def formulation_of(method: Method | None) -> Formulation:
    """The entry for a name, or one for the user's own function. None stands for ``dfj``."""
    return Formulation(method) if callable(method) else FORMULATIONS[method or "dfj"]


def linearization_of(method: Method) -> Linearization:
    """The entry for a name other than ``none``, or one for the user's own function."""
    return Linearization(method) if callable(method) else LINEARIZATIONS[method]


def _function(add: Method, folder: str) -> Callable[..., Any]:
    return add if callable(add) else load(f"qtsp_models.{folder}.{add}")


def choose(value: object, names: Collection[str], what: str) -> str:
    """Return ``value`` if it is one of ``names``; otherwise say which would do."""
    if isinstance(value, str) and value in names:
        return value
    close = get_close_matches(str(value).lower(), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"There is no {what} {value!r}.{hint} Choose from {', '.join(names)}.")
