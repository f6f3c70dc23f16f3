"""`check`: hold a new formulation, linearization or transform to brute force."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations, product

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.builder import build
from qtsp_models.core.aliases import Method
from qtsp_models.core.origin import Origin
from qtsp_models.core.program import Program
from qtsp_models.errors import InputError, InvalidSolutionError, UnboundedError
from qtsp_models.flatten import flatten
from qtsp_models.problems.base import Problem
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tsp import TSP
from solvers.mip.choice import solver_for
from solvers.mip.engine import Engine
from solvers.runtime.options import Options
from solvers.runtime.run import Run

_MOST_POINTS = 50
_MOST_STOPS, _MOST_BINARIES = 8, 14


class CheckError(AssertionError):
    """A model differs from its problem. ``problem`` is the one on which it does."""

    def __init__(self, message: str, problem: Problem | None = None) -> None:
        super().__init__(message)
        self.problem = problem


def check(
    formulation: Method | None = None,
    transform: Method | Sequence[Method] | None = None,
    linearization: Method | None = None,
    *,
    problems: Iterable[Problem] | None = None,
    seed: int = 0,
) -> int:
    """Compare a model with its problem point by point, and return the number of points.

    The points are the ways to give each city one successor, or the 0/1 vectors of a problem that
    is no tour: all of them, or 50 at random where there are more. With x fixed at a solution, the
    model must be feasible and have that solution's cost as its optimum. At any other point it
    must be infeasible. Equal optima alone would hide a tour that is cut off, or a dear subtour.

    Args:
        formulation, transform, linearization: as in `qtsp_models.build`.
        problems: of at most 8 cities or 14 variables. By default random ones of 3 to 7 cities,
            some with missing arcs, and quadratic if a transform or linearization is given.
        seed: for the problems and the points.

    Raises:
        CheckError: with the first point at which the two differ.
    """
    rng, checked = np.random.default_rng(seed), 0
    if problems is None:
        problems = _random_problems(rng, transform is not None or linearization is not None)
    for problem in [problems] if isinstance(problems, Problem) else problems:
        model = build(problem, formulation, transform, linearization)
        origin, program = model.qtsp, flatten(model).program
        for x in _sample(origin, rng):
            wanted, found = _cost(origin, x), _optimum(program, x)
            if not math.isclose(wanted, found, rel_tol=1e-7, abs_tol=1e-5):
                raise CheckError(_difference(origin, x, wanted, found), problem)
            checked += 1
    return checked


def _random_problems(rng: np.random.Generator, is_quadratic: bool) -> Iterator[Problem]:
    for n, missing in (3, 0), (4, 0), (5, 0), (5, 3), (6, 0), (7, 8):
        arcs = rng.permutation(list(permutations(range(n), 2)))[:missing].tolist()
        c, forbidden = rng.integers(-5, 20, (n, n)), [(i, j) for i, j in arcs]
        if not is_quadratic:
            yield TSP(c, forbidden=forbidden)
        elif n <= 5:
            yield QTSP(rng.integers(-9, 10, (n * (n - 1),) * 2), c, forbidden=forbidden)


def _sample(origin: Origin, rng: np.random.Generator) -> list[Floats]:
    """Solutions and other points in equal numbers, as far as there are enough of each."""
    points = list(_points(origin))
    shuffled = [points[number] for number in rng.permutation(len(points))]
    if len(points) <= _MOST_POINTS:
        return shuffled
    kinds: tuple[list[Floats], ...] = [], []
    for x in shuffled:
        kinds[math.isinf(_cost(origin, x))].append(x)
        if min(map(len, kinds)) >= _MOST_POINTS // 2:
            break
    fewer, more = sorted(kinds, key=len)
    return [*fewer[: _MOST_POINTS // 2], *more][:_MOST_POINTS]


def _points(origin: Origin) -> Iterator[Floats]:
    arcs = origin.arcs
    if (arcs.n > _MOST_STOPS) if arcs else (len(origin.x) > _MOST_BINARIES):
        raise InputError(
            f"{origin.problem!r} is too large for brute force. "
            f"Give at most {_MOST_STOPS} cities or {_MOST_BINARIES} variables."
        )
    if arcs is None:
        yield from map(np.array, product([0.0, 1.0], repeat=len(origin.x)))
        return
    stops, mandatory = np.arange(arcs.n), arcs.mandatory
    for successor in map(np.array, permutations(stops)):
        visited = successor != stops
        used = successor[arcs.tails] == arcs.heads
        if not arcs.directed:
            used |= successor[arcs.heads] == arcs.tails
        if visited[mandatory].all() and used.sum() == visited.sum():
            yield np.r_[used, visited[~mandatory]].astype(np.float64)


def _cost(origin: Origin, x: Floats) -> float:
    """The problem's own cost; inf if x is no solution."""
    try:
        return origin.problem.cost(origin.solution(x))
    except InvalidSolutionError:
        return math.inf


def _optimum(program: Program, x: Floats) -> float:
    """The model's optimum with x fixed; inf if there is no point, and −inf if it has no end."""
    run = Run(None, "auto", Options(threads=1))
    run.maximize = program.maximize
    fixed = program.with_fixed(np.arange(len(x)), x)
    try:
        Engine(fixed, run, solver_for(fixed), lambda z: run.record([], fixed.value(z))).solve()
    except UnboundedError:
        return -math.inf
    if run.status not in ("optimal", "infeasible"):
        raise InputError(f"The solver could not decide a point of the model ({run.stopped}).")
    return math.inf if run.objective is None else run.objective


def _difference(origin: Origin, x: Floats, wanted: float, found: float) -> str:
    where = [v.index() for v, one in zip(origin.x, x, strict=True) if one]
    if math.isinf(wanted):
        return f"On {origin.problem!r}, the model admits x = 1 at {where}, which is no solution."
    start = f"On {origin.problem!r}, the solution {origin.solution(x)} costs {wanted:g}"
    if found == math.inf:
        return f"{start}, but the model rules it out."
    return f"{start}, but the model {'is unbounded' if math.isinf(found) else f'says {found:g}'}."
