"""What a solve returns, and what it reports on the way."""

import math
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np

from qtsp_models.errors import InputError
from qtsp_models.problems.base import Problem, html_table
from qtsp_models.problems.itinerary import Itinerary
from qtsp_models.problems.tour import TourProblem
from solvers.text import number, printable

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Progress:
    """The state of a running solve.

    Attributes:
        seconds, objective, bound, gap, solver: as in a `Result`, so far.
        nodes: how many nodes a tree search has explored.
        message: news for a person, or empty.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int | None
    solver: str
    message: str = ""


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a solve, in the user's own labels and units.

    Attributes:
        status: what is known. ``optimal`` and ``infeasible`` are proofs.
        stopped: why it ended: ``finished``, ``time_limit``, ``gap``, ``interrupted``, or
            ``out_of_reach`` if ``auto`` saw no prospect of a proof.
        objective: the cost of ``solution``, recomputed from the user's data.
        bound: a value that no solution beats.
        gap: |objective − bound| / |objective|.
        seconds: wall time with model building, without reading and kernel compilation.
        problem: the kind of problem.
        solver: the solver that ran, also if ``auto`` chose it.
        options: the options that it ran with, given or chosen.
        stats: nodes, cuts, iterations, model size and the like.
        length: a route's length, in the unit of its points or of its arcs' costs.
        turning: its total change of heading in radians, if it has points or headings.
        arrivals: when each city of ``solution`` is reached, if the problem has times.
        walk: with ``revisit``, every city on the way, as often as it is passed.
    """

    status: Status
    stopped: str
    objective: float | None
    bound: float | None
    gap: float | None
    solution: list[Any] | None
    seconds: float
    problem: str
    solver: str
    options: Mapping[str, Any]
    stats: Mapping[str, Any]
    length: float | None = None
    turning: float | None = None
    arrivals: list[float] | None = None
    walk: list[Any] | None = None
    # No field, and so neither compared nor put into JSON.
    _columns: InitVar[Mapping[str, Any] | None] = None

    def __post_init__(self, _columns: Mapping[str, Any] | None) -> None:
        vars(self)["_columns"] = _columns

    def with_details(self, problem: Problem | None) -> Self:
        """The same result, with what its solution means for ``problem``: its route and table."""
        if problem is None or self.solution is None:
            return self
        if isinstance(problem, TourProblem):
            route = Itinerary(problem, self.solution)
            return replace(self, **route.totals(), _columns=route.columns())
        if problem.kind != "partition":
            return replace(self, _columns={"variable": problem.labels, "value": self.solution})
        inside = set(self.solution)
        sides = [int(label in inside) for label in problem.labels]
        return replace(self, _columns={"vertex": problem.labels, "side": sides})

    def to_frame(self) -> Any:
        """The solution as a pandas frame, with a row for each stop, vertex or variable.

        A route has the columns ``position`` and ``city`` and, as far as the problem has them, its
        coordinates, ``via``, ``leg``, ``total``, ``turn`` (in degrees), ``arrives``, ``begins`` and
        ``leaves``. A round trip's last row is its return.
        """
        import pandas as pd

        if (columns := vars(self).get("_columns")) is None:
            raise InputError("This result has no solution of a problem to put into a frame.")
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The fields as values of strict JSON."""
        return {field.name: plain(getattr(self, field.name)) for field in fields(self)}

    def __str__(self) -> str:
        why = self.stats.get("reason") or (
            self.stopped != "finished" and f"stopped: {self.stopped}"
        )
        rows = {
            "status": f"{self.status} ({why})" if why else self.status,
            "objective": self.objective,
            "bound": None if self.status == "optimal" else self.bound,
            "gap": f"{100 * self.gap:.3g}%" if self.gap else None,
            "length": None if self.length == self.objective else self.length,
            "solver": f"{self.solver}, {self.seconds:.3g} s",
            "solution": None if self.solution is None else _shortened(self.solution, 68),
        }
        return "\n".join(
            f"{name:<11}{printable(value) if isinstance(value, str) else number(value)}"
            for name, value in rows.items()
            if value is not None
        )

    def __repr__(self) -> str:
        shown = ("status", "objective", "bound", "solver", "solution")
        values = (f"{name}={_shortened(repr(getattr(self, name)), 40)}" for name in shown)
        return f"Result({', '.join(values)})"

    def _repr_html_(self) -> str:
        rows = {key: value for key, value in self.to_dict().items() if value is not None}
        rows["seconds"] = f"{self.seconds:.3g}"
        return html_table("Result", {key: _shortened(value) for key, value in rows.items()})


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective − bound| / |objective|; 1 where only the objective is zero."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / (abs(objective) or abs(bound) or 1.0)


def plain(value: Any) -> Any:
    """Return ``value`` made of JSON's own types, with None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _shortened(value: Any, width: int = 240) -> str:
    if isinstance(value, dict):
        value = ", ".join(f"{key}={item}" for key, item in value.items() if item is not None)
    text = str(value)
    return text if len(text) <= width else text[:width] + " …"
