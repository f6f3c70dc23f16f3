"""A problem's turn costs for kernels, in its own units, without an n³ array unless it has one."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats
from qtsp_models.limits import require_memory
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.turning import TurnFees
from solvers.kernels.inner import inlined
from solvers.kernels.jit import kernel

_MOST_FOR_EXACT_FUNCTION = 40


class Turns(NamedTuple):
    """What `turn_cost` reads. An array that the problem does not need is empty.

    Attributes:
        n: the number of cities. A stop beyond them is the depot.
        present: whether any turn may cost something.
        points: three coordinates for each city, within a box of diameter 1.
        headings: at [j, i] the heading on arriving at j from i, and then on leaving j for i.
        u_turn_radians, u_turn_cosine: the sharpest turn that pays no penalty.
        by_headings: the user's function, at the `_cell` of both headings.
    """

    n: int
    present: bool
    triples: Floats
    points: Floats
    headings: Floats
    angle_weight: float
    u_turn_penalty: float
    u_turn_radians: float
    u_turn_cosine: float
    by_headings: NDArray[np.float32]

    @classmethod
    def of(cls, problem: TourProblem) -> Self:
        """Turns are free unless the problem is an `AdjacentQTSP`."""
        triples, points, headings = np.empty((0, 0, 0)), np.empty((0, 3)), np.empty((0, 0, 2))
        weight, fees, table = 0.0, TurnFees(), np.empty((0, 0), np.float32)
        if isinstance(problem, AdjacentQTSP):
            weight, fees = problem.angle_weight, problem.fees
            if problem.triples is not None:
                triples = problem.triples
            elif fees.function is not None and problem.n <= _MOST_FOR_EXACT_FUNCTION:
                triples = problem.turn_cost(*np.ogrid[: problem.n, : problem.n, : problem.n])
            elif fees.function is not None or problem.matrix is not None:
                headings = _headings(problem)
                table = table if fees.function is None else _tabulated(fees)
            else:
                points = _unit_points(np.asarray(problem.points))
        triples = np.ascontiguousarray(triples)
        triples.flags.writeable = False  # Numba compiles anew for an array that may be written.
        present, limit = bool(len(triples) or weight or fees), fees.u_turn_radians
        u_turns = fees.u_turn_penalty, limit, math.cos(limit)
        return cls(problem.n, present, triples, points, headings, weight, *u_turns, table)


def _unit_points(points: Floats) -> Floats:
    diameter, scaled = math.hypot(*np.ptp(points, axis=0)) or 1.0, np.zeros((len(points), 3))
    scaled[:, : points.shape[1]] = (points - points[0]) / diameter
    return scaled


def _headings(problem: AdjacentQTSP) -> Floats:
    require_memory(
        80 * problem.n**2,
        f"The headings between {problem.n:,} cities",
        "Give points, with angle_weight or u_turn_penalty in place of turn_cost.",
    )
    leaving, arriving = problem.headings(*np.ogrid[: problem.n, : problem.n])
    return np.ascontiguousarray(np.stack([arriving.T, leaving], axis=-1))


def _tabulated(fees: TurnFees) -> NDArray[np.float32]:
    """Exact at whole degrees. Between two it has the greater value, so no jump is underpriced."""
    degrees = np.arange(360.0)
    table = np.minimum(values := fees.by_function(degrees[:, None], degrees), 1e38)
    table[values == np.inf] = np.inf
    for _ in range(2):
        between = np.maximum(table, np.roll(table, -1, axis=1))
        table = np.stack([table, between], axis=-1).reshape(len(table), -1).T
    return np.ascontiguousarray(table, np.float32)


@inlined
def turn_cost(turns: Turns, before: int, at: int, after: int) -> float:
    """`AdjacentQTSP.turn_cost`, closely enough to guide a search."""
    if len(turns.points) and max(before, at, after) < turns.n:
        return among_points(turns, before, at, after)[0]
    return by_headings(turns, before, at, after)


@inlined
def by_headings(turns: Turns, before: int, at: int, after: int) -> float:
    """The cost of a turn that does not come from ``points``."""
    if max(before, at, after) >= turns.n or not turns.present:
        return 0.0
    if len(turns.triples):
        return float(turns.triples[before, at, after])
    arriving, leaving = turns.headings[at, before, 0], turns.headings[at, after, 1]
    apart = abs(leaving - arriving)
    if math.isnan(apart):
        return 0.0
    angle = math.radians(min(apart, 360.0 - apart))
    cost = turns.angle_weight * angle
    cost += turns.u_turn_penalty if angle > turns.u_turn_radians else 0.0
    if len(turns.by_headings):
        cost += turns.by_headings[_cell(arriving), _cell(leaving)]
    return float(cost)


@inlined
def _cell(heading: float) -> int:
    """Twice a whole number of degrees, and the odd number between for any other heading."""
    return 2 * int(heading) + (int(heading) < heading)


@kernel(_nrt=False, forceinline=True, fastmath={"contract", "reassoc", "arcp", "nsz", "nnan"})
def among_points(turns: Turns, before: int, at: int, after: int) -> tuple[float, float]:
    """The cost of a turn between ``points``, and the length of its two legs."""
    points = turns.points
    uu = uv = vv = 0.0
    for axis in range(3):
        u, v = points[at, axis] - points[before, axis], points[after, axis] - points[at, axis]
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
    u, v = math.sqrt(uu), math.sqrt(vv)
    cosine = uv / (u * v) if u * v > 0.0 else 1.0
    # The arccosine within 7·10⁻⁵ (Abramowitz and Stegun, 4.4.45).
    x = min(abs(cosine), 1.0)
    acute = math.sqrt(1.0 - x) * (1.5707288 + x * (-0.2121144 + x * (0.0742610 - x * 0.0187293)))
    cost = turns.angle_weight * (acute if cosine >= 0.0 else math.pi - acute)
    return cost + (turns.u_turn_penalty if cosine < turns.u_turn_cosine else 0.0), u + v
