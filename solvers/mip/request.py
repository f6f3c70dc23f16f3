"""What a MIP back end is given, and how it reports."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Ints, Sparse
from qtsp_models.core.program import Program
from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from solvers.kernels.mincut import violated_subsets
from solvers.runtime import clock
from solvers.runtime.run import Run

# Σ x[columns] ≤ the number.
Cut = tuple[Ints, int]


@dataclass(frozen=True)
class MipSettings:
    """``solver_options`` for either MIP solver.

    Attributes:
        presolve: let the solver simplify the model.
        rewrite_products: let SCIP replace products and squares of binaries in its own way.
        parameters: all other keys, which go to the solver under its own names.
    """

    presolve: bool = True
    rewrite_products: bool = True
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Run) -> "MipSettings":
        """By default products are kept if rewriting would hide a transform or defy presolve."""
        parameters = dict(run.options.solver_options)
        presolve = _switch(parameters, "presolve", True)
        untransformed = run.chosen.get("transform", "none") == "none"
        rewrite = _switch(parameters, "rewrite_products", presolve and untransformed)
        return cls(presolve, rewrite, parameters)


def check_parameters(run: Run, solver: str) -> None:
    """Refuse a bad parameter now: a route that ends at its root never reaches the solver."""
    with clock.paused():
        configured = load(f"solvers.mip.{solver}:configured")
    configured(run, MipSettings.of(run))


def _switch(parameters: dict[str, Any], name: str, default: bool) -> bool:
    value = parameters.pop(name, default)
    if value not in (True, False, "on", "off"):
        raise InputError(f"The option {name} must be true or false, but it is {value!r}.")
    return value in (True, "on")


@dataclass(frozen=True)
class Outcome:
    """How a back end ended.

    Attributes:
        finished: whether it searched everything.
        x: if finished, the optimum; None if nothing is feasible and under the cutoff.
    """

    finished: bool
    x: Floats | None = None


@dataclass
class Request:
    """One call of a back end, on a program that is to be minimised.

    Attributes:
        on_solution: takes each solution that has no subtour.
        on_bound: takes each lower bound.
        start: a feasible point.
        cutoff: solutions worse than this are of no interest.
    """

    program: Program
    run: Run
    settings: MipSettings
    on_solution: Callable[[Floats], None] = lambda x: None
    on_bound: Callable[[float], None] = lambda bound: None
    on_root_bound: Callable[[float], None] = lambda bound: None
    start: Floats | None = None
    cutoff: float = math.inf
    stats: dict[str, Any] = field(default_factory=lambda: {"nodes": 0, "cuts": 0})
    failure: BaseException | None = None
    closed: bool = False

    @property
    def stopping(self) -> bool:
        return self.closed or self.failure is not None or bool(self.run.stop[0])

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Keep an exception for after the solve: neither solver lets one through."""
        try:
            yield
        except BaseException as error:
            self.failure = self.failure or error

    def subtour_cuts(self, x: Floats) -> list[Cut]:
        """The subtour constraints that x violates; none only if it violates none."""
        cuts = []
        for tour in self.program.tours:
            arcs = tour.arcs
            for subset in violated_subsets(arcs.n, arcs.tails, arcs.heads, x[tour.columns], 1e-5):
                inside = np.zeros(arcs.n, dtype=bool)
                inside[subset] = True
                columns = tour.columns[inside[arcs.tails] & inside[arcs.heads]]
                # A point from a solver's heuristic may break the degree equations instead.
                if x[columns].sum() > len(subset) - 1 + 2e-6:
                    cuts.append((columns, len(subset) - 1))
        return cuts


def cut_rows(cuts: Sequence[Cut], width: int) -> tuple[Sparse, Floats]:
    """A and b of the cuts as Ax ≤ b."""
    starts = np.cumsum([0, *(len(columns) for columns, _ in cuts)])
    entries = np.ones(starts[-1]), np.concatenate([columns for columns, _ in cuts]), starts
    sides = np.array([side for _, side in cuts], dtype=np.float64)
    return sp.csr_array(entries, shape=(len(cuts), width)), sides
