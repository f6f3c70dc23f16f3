"""What turns cost in the user's own units, for a person to check the weights by."""

import math

import numpy as np
from scipy.spatial import KDTree

from qtsp_models.problems.adjacent import AdjacentQTSP

# Beyond this many legs for one right angle, a route crosses the whole area to save a little turn.
_MOST_LEGS_PER_TURN = 10


def right_angle_length(problem: AdjacentQTSP) -> float | None:
    """The length that costs as much as a turn of 90°. None unless both have a price."""
    if not (problem.angle_weight and problem.distance_weight):
        return None
    return problem.angle_weight * math.pi / 2 / problem.distance_weight


def describe_turns(problem: AdjacentQTSP, unit: str = "") -> str | None:
    """A line such as "a turn of 90° costs as much as 0.2 km", if turns have a price in length."""
    fees, parts = problem.fees, []
    if length := right_angle_length(problem):
        parts.append(f"a turn of 90° costs as much as {_length(length, unit)}")
    if fees.u_turn_penalty == math.inf:
        parts.append(f"a turn of over {fees.u_turn_angle:g}° is forbidden")
    elif fees.u_turn_penalty and problem.distance_weight:
        detour = _length(fees.u_turn_penalty / problem.distance_weight, unit)
        parts.append(f"a turn of over {fees.u_turn_angle:g}° adds as much as {detour}")
    return "; ".join(parts) or None


def turn_warning(problem: AdjacentQTSP, unit: str = "", option: str = "angle_weight") -> str | None:
    """A warning if turns dwarf the legs. ``option`` is the angle weight's name for the user."""
    length = right_angle_length(problem)
    leg = _typical_leg(problem) if length else 0.0
    if not length or not leg or length <= _MOST_LEGS_PER_TURN * leg:
        return None
    weight = float(f"{problem.angle_weight * leg / length:.2g}")
    return (
        f"A turn of 90° costs as much as {_length(length, unit)}, but a typical leg is "
        f"{_length(leg, unit)}, so the route will go far out of its way to turn less. "
        f"With {option} {weight:g}, that turn costs one leg."
    )


def _typical_leg(problem: AdjacentQTSP) -> float:
    """The mean distance to the second nearest city, which is about a short tour's mean leg."""
    if problem.n < 3:
        return 0.0
    if problem.matrix is not None:
        legs = np.partition(problem.matrix, 1, axis=1)[:, 1]
    else:
        distinct = np.unique(np.asarray(problem.points), axis=0)
        legs = KDTree(distinct).query(distinct, [3])[0]
    legs = legs[np.isfinite(legs)]
    return max(float(legs.mean()), 0.0) if legs.size else 0.0


def _length(value: float, unit: str) -> str:
    figure = f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
    return f"{figure} {unit or 'units of length'}"
