"""Problems over 0/1 vectors under linear constraints: quadratic, or any smooth objective."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from qtsp_models import frames
from qtsp_models.arrays import Floats, Matrix, Sparse, float_array, require_finite, square_matrix
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.lazy import load
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Label, Problem, checked_labels
from qtsp_models.problems.rows import Rows

# Labels, solutions and a solver's work vectors.
_BYTES_PER_VARIABLE = 400


class BinaryProblem(Problem):
    """A solution is a 0/1 vector in the order of ``labels``."""

    constraints: Rows

    @abstractmethod
    def value(self, x: Floats) -> float:
        """The objective at any point of the unit cube, feasible or not."""

    def cost(self, solution: Iterable[Any]) -> float:
        x = self.vector(solution)
        self.constraints.require(x)
        return self.value(x)

    def vector(self, solution: Iterable[Any]) -> Floats:
        """Return a solution as an array, once it has n entries of 0 or 1."""
        if not isinstance(solution, Iterable) or isinstance(solution, Mapping | set | str):
            raise InvalidSolutionError(
                f"A solution is a list of {self.n} zeros and ones, not a {type(solution).__name__}."
            )
        entries = solution.tolist() if isinstance(solution, np.ndarray) else list(solution)
        if len(entries) != self.n:
            raise InvalidSolutionError(
                f"The solution has {len(entries)} entries. "
                f"Give a 0 or 1 for each of the {self.n} variables."
            )
        if not _are_binary(entries):
            k = next(k for k, entry in enumerate(entries) if not _are_binary([entry]))
            raise InvalidSolutionError(
                f"Variable {self.labels[k]!r} is {entries[k]!r}. Make it 0 or 1."
            )
        return np.array(entries, dtype=np.float64)

    def facts(self) -> dict[str, Any]:
        rows = {"constraints": len(self.constraints)} if self.constraints else {}
        return super().facts() | rows

    def data(self) -> Mapping[str, Any]:
        return {"A": self.constraints.A, "lb": self.constraints.lb, "ub": self.constraints.ub}

    def _set_variables(
        self, n: int, constraints: Any, labels: Iterable[Label] | None, name: str
    ) -> None:
        _require_variables(n)
        self._set(
            labels=checked_labels(labels, n), constraints=Rows.checked(constraints, n), name=name
        )


class BinaryQuadratic(BinaryProblem):
    """Minimise, or maximise, xᵀQx + cᵀx + constant over 0/1 vectors.

    Args:
        Q: n × n, dense or sparse, symmetric or not; a pandas frame, matched by its labels; or
            ``{(i, j): q}``, as dimod has it.
        c: n numbers, or a Series or dictionary by label; zero by default.
        maximize: whether to maximise.
        constraints: a ``scipy.optimize.LinearConstraint``, or a list of them.
        labels: the variables' names; those of Q, or 0 to n − 1, by default.
        name: a name for tables and plots.
        constant: a number that is added to the objective.
    """

    kind = family = "bqp"
    Q: Matrix
    c: Floats
    constant: float

    def __init__(
        self,
        Q: Any,
        c: Any = None,
        maximize: bool = False,
        constraints: Any = None,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        constant: float = 0.0,
    ) -> None:
        Q, labels = frames.aligned(Q, labels, "Q", gap=0.0, rename=True)
        Q, labels = frames.from_pairs(Q, labels, "Q", c if isinstance(c, Mapping) else ())
        pairs = _matrix(Q, "Q")
        n = pairs.shape[0]
        c, labels = frames.by_label(c, labels, "c", n)
        linear = float_array(np.zeros(n) if c is None else c, "c")
        if linear.shape != (n,):
            raise InputError(f"Q is {n} × {n}, but c has shape {linear.shape}. Give {n} numbers.")
        require_finite(linear, "c")
        if not isinstance(maximize, bool | np.bool_ | Integral):
            raise InputError(f"maximize must be True or False, not a {type(maximize).__name__}.")
        if not isinstance(constant, Real) or not math.isfinite(constant):
            raise InputError(f"constant must be a finite number, but it is {constant!r}.")
        self._set(Q=pairs, c=linear, maximize=bool(maximize), constant=float(constant))
        self._set_variables(n, constraints, labels, name)

    @classmethod
    def max_cut(cls, graph: Any, *, labels: Iterable[Label] | None = None, name: str = "") -> Self:
        """Maximise Σ w_ij (x_i + x_j − 2·x_i·x_j) over the edges, so that Q = −W and c = We.

        Args:
            graph: a NetworkX graph with optional ``weight``s, or a symmetric or triangular
                matrix W, which may be a frame. Parallel edges add up, and loops are never cut.
            labels, name: as for `BinaryQuadratic`.
        """
        if hasattr(graph, "is_multigraph"):
            weights, labels = _graph_weights(graph), list(graph) if labels is None else labels
        else:
            graph, labels = frames.aligned(graph, labels, "weights", gap=0.0, rename=True)
            graph, labels = frames.from_pairs(graph, labels, "weights")
            weights = _matrix_weights(graph)
        problem = cls(-weights, weights.sum(axis=1), maximize=True, labels=labels, name=name)
        problem._set(kind="maxcut")
        return problem

    @classmethod
    def from_pyomo(cls, model: Any) -> Self:
        """Read a Pyomo model with binary variables, a quadratic objective and linear constraints.

        The labels are the names of the variables that are not fixed, in the model's order.
        """
        return cls(**load("qtsp_models.binary_reader:read_model")(model))

    def value(self, x: Floats) -> float:
        terms = x * (self.Q @ x + self.c)
        return math.fsum([self.constant, *terms[terms != 0].tolist()])

    def data(self) -> Mapping[str, Any]:
        objective = {"Q": self.Q, "c": self.c, "constant": self.constant}
        return {**objective, "maximize": self.maximize, **super().data()}

    def facts(self) -> dict[str, Any]:
        storage = "sparse" if sp.issparse(self.Q) else "dense"
        return super().facts() | {"Q": storage, "maximize": self.maximize}


class BinaryProgram(BinaryProblem):
    """Minimise a smooth f over 0/1 vectors (Murray and Ng, problem 1.1).

    Args:
        f: x ↦ a number, defined on the whole unit cube.
        gradient: x ↦ n numbers.
        hessp: (x, v) ↦ ∇²f(x)·v. Differences of the gradient by default.
        constraints: a ``scipy.optimize.LinearConstraint``, or a list of them.
        labels: the variables' names; 0 to n − 1 by default.
        name: a name for tables and plots.
    """

    kind = family = "binary"
    f: Callable[[Floats], Any]
    gradient: Callable[[Floats], Any]
    hessp: Callable[[Floats, Floats], Any] | None

    def __init__(
        self,
        n: int,
        f: Callable[[Floats], Any],
        gradient: Callable[[Floats], Any],
        hessp: Callable[[Floats, Floats], Any] | None = None,
        constraints: Any = None,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
    ) -> None:
        if isinstance(n, bool) or not isinstance(n, int | np.integer):
            raise InputError(f"n must be the number of variables, but it is {n!r}.")
        functions = {"f": f, "gradient": gradient, "hessp": hessp}
        for role, function in functions.items():
            if not callable(function) and not (role == "hessp" and function is None):
                raise InputError(f"{role} must be a function, not a {type(function).__name__}.")
        self._set(**functions)
        self._set_variables(int(n), constraints, labels, name)

    def value(self, x: Floats) -> float:
        return float(self.call("f", x).item())

    def call(self, role: str, x: Floats, *others: Floats) -> Floats:
        """Call ``f``, ``gradient`` or ``hessp`` on copies, and check what comes back."""
        try:
            answer = getattr(self, role)(x.copy(), *(other.copy() for other in others))
        except Exception as error:
            raise InputError(
                f"{role} raised {type(error).__name__}: {error} (at {_place(x)}). "
                "It must work on the whole unit cube."
            ) from error
        values = float_array(answer, f"The value of {role}")
        if (values.size != 1) if role == "f" else (values.shape != (self.n,)):
            wanted = "one number" if role == "f" else f"an array of shape ({self.n},)"
            raise InputError(f"{role} returned shape {values.shape}. It must return {wanted}.")
        if not np.isfinite(values).all():
            bad = None if answer is None else "NaN" if np.isnan(values).any() else "infinity"
            raise InputError(
                f"{role} returned {bad} at {_place(x)}. It must be finite on the whole unit cube."
            )
        return values

    def data(self) -> Mapping[str, Any]:
        return {"f": self.f, "gradient": self.gradient, "hessp": self.hessp, **super().data()}


def _are_binary(entries: list[Any]) -> bool:
    try:
        return set(entries) <= {0, 1}
    except TypeError:  # An entry is itself a list.
        return False


def _place(x: Floats) -> str:
    return "x = " + np.array2string(x, precision=3, threshold=8, separator=", ")


def _require_variables(n: int) -> None:
    if n < 1:
        raise InputError(f"A binary problem needs at least one variable, but it has {n}.")
    require_memory(_BYTES_PER_VARIABLE * n, f"A problem with {n:,} variables", "Use fewer.")


def _matrix(data: Any, name: str) -> Matrix:
    if sp.issparse(data):  # Its shape alone can be too large.
        _require_variables(data.shape[0])
    return square_matrix(data, name)


def _graph_weights(graph: Any) -> Sparse:
    _require_variables(len(graph))
    position = {vertex: index for index, vertex in enumerate(graph)}
    edges = [edge for edge in graph.edges(data="weight", default=1.0) if edge[0] != edge[1]]
    for tail, head, weight in edges:
        if not isinstance(weight, Real) or not math.isfinite(weight):
            raise InputError(f"The edge {tail!r}–{head!r} weighs {weight!r}. Give a finite number.")
    ends = np.array([[position[edge[side]] for edge in edges] for side in (0, 1)], dtype=np.int64)
    half = sp.csr_array(([float(edge[2]) for edge in edges], tuple(ends)), (len(graph),) * 2)
    return half + half.T


def _matrix_weights(data: Any) -> Sparse:
    weights = sp.csr_array(_matrix(data, "weights"))
    above, below = sp.triu(weights, 1, format="csr"), sp.tril(weights, -1, format="csr")
    if not above.nnz or not below.nnz:
        return above + below + (above + below).T
    if (unequal := (above != below.T).tocoo()).nnz:
        i, j = unequal.row[0], unequal.col[0]
        raise InputError(
            f"weights[{i}, {j}] is {weights[i, j]}, but weights[{j}, {i}] is {weights[j, i]}. "
            "Give a symmetric matrix, or one triangle of it."
        )
    return above + below
