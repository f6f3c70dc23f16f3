"""Angles, headings, and what a turn between two headings costs.

Headings are compass bearings, as road routers give them: degrees clockwise from north, or from
the y axis. A leg without a heading has NaN, and the turns at its ends are free.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from numbers import Real
from typing import Any, Self

import numpy as np

from qtsp_models.arrays import LARGEST_ENTRY, Floats, float_array
from qtsp_models.errors import InputError

TurnFunction = Callable[[Any, Any], Any]

U_TURN_DEGREES = 120.0
# In radians. A turn of exactly the limit, as on a grid, must not pass it by rounding.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class TurnFees:
    """What a turn costs besides a price for each radian.

    Attributes:
        u_turn_penalty: the cost of a turn of more than ``u_turn_angle`` degrees.
        function: the user's cost of arriving with one heading and leaving with another.
        takes_arrays: whether that function works on arrays.
    """

    u_turn_penalty: float = 0.0
    u_turn_angle: float = U_TURN_DEGREES
    function: TurnFunction | None = None
    takes_arrays: bool = True

    @classmethod
    def of(cls, u_turn_penalty: Any, u_turn_angle: Any, function: Any) -> Self:
        """Check a user's options, and try the function out."""
        forbids = isinstance(u_turn_penalty, Real) and u_turn_penalty == math.inf
        penalty = math.inf if forbids else checked_weight(u_turn_penalty, 0.0, "u_turn_penalty")
        limit = checked_weight(u_turn_angle, U_TURN_DEGREES, "u_turn_angle")
        if limit >= 180:
            raise InputError(f"u_turn_angle is {limit:g}, but must be below 180, in degrees.")
        if function is not None and not callable(function):
            raise InputError(f"turn_cost must be a function of two headings, not {function!r}.")
        fees = cls(penalty, limit, function)
        if function is None:
            return fees
        arriving, leaving = np.indices((12, 12)).reshape(2, -1) * 30.0
        one_by_one = replace(fees, takes_arrays=False)
        try:
            if np.shape(function(arriving, leaving)) != arriving.shape:
                fees = one_by_one
        except Exception:  # Whatever it does with arrays, it is then called with numbers.
            fees = one_by_one
        fees.by_function(arriving, leaving)
        return fees

    def __bool__(self) -> bool:
        return bool(self.u_turn_penalty) or self.function is not None

    @property
    def u_turn_radians(self) -> float:
        """The greatest angle that is not a U-turn."""
        return math.radians(self.u_turn_angle) + _TOLERANCE

    def by_function(self, arriving: Floats, leaving: Floats) -> Floats:
        """The function's values, checked. The arrays broadcast."""
        assert self.function is not None
        arriving, leaving = np.broadcast_arrays(arriving, leaving)
        costs, known = np.zeros(arriving.shape), ~np.isnan(arriving + leaving)
        pairs = arriving[known], leaving[known]
        try:
            if self.takes_arrays and known.any():
                costs[known] = self.function(*pairs)
            else:
                costs[known] = list(map(self.function, *(side.tolist() for side in pairs)))
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"turn_cost(arriving, leaving) must give a number for two headings ({error})."
            ) from error
        for bad in np.flatnonzero(~((costs >= 0) & (costs <= LARGEST_ENTRY)) & (costs != np.inf)):
            raise InputError(
                f"turn_cost({arriving.flat[bad]:g}, {leaving.flat[bad]:g}) is {costs.flat[bad]}. "
                "Return 0 or more, or inf to forbid the turn."
            )
        return costs


def turning_angle(before: Floats, at: Floats, after: Floats) -> Floats:
    """The change of heading in radians: 0 straight on, π straight back.

    It is atan2(|u × v|, u · v) for the legs u and v, which unlike an arccosine is accurate near 0
    and π. A leg between repeated points has no heading, so the turns at its ends are 0.
    """
    u, v = _rescaled(at - before), _rescaled(after - at)
    axes = range(u.shape[-1])
    minors = [u[..., p] * v[..., q] - u[..., q] * v[..., p] for p, q in combinations(axes, 2)]
    cross = np.abs(reduce(np.hypot, minors))
    # The sum starts at +0, and so is never the −0 for which atan2 gives π.
    return np.asarray(np.arctan2(cross, sum(u[..., axis] * v[..., axis] for axis in axes)))


def _rescaled(legs: Floats) -> Floats:
    """Scale by powers of two, which is exact, so that products of tiny legs do not vanish."""
    return np.asarray(np.ldexp(legs, -np.frexp(np.abs(legs).sum(axis=-1, keepdims=True))[1]))


def angle_between(arriving: Floats, leaving: Floats) -> Floats:
    """The change from one heading to another in radians, from 0 to π."""
    apart = np.nan_to_num(np.abs(leaving - arriving))
    return np.asarray(np.radians(np.minimum(apart, 360 - apart)))


def bearing(origin: Floats, destination: Floats) -> Floats:
    """The heading of the straight leg between points in the plane."""
    east, north = np.moveaxis(destination - origin, -1, 0)
    degrees = np.round(np.degrees(np.arctan2(east, north)), 10) % 360
    return np.where((east == 0) & (north == 0), np.nan, degrees)


def heading_matrix(data: Any, name: str, arc_costs: Floats) -> Floats:
    """Return read-only headings from 0 up to 360. Only a missing or free arc may lack one."""
    given = float_array(data, name)
    if given.shape != arc_costs.shape:
        raise InputError(
            f"{name} needs a heading for each pair of the {len(arc_costs)} cities, like cost, "
            f"but its shape is {given.shape}."
        )
    is_known, is_arc = np.abs(given) <= 360, np.isfinite(arc_costs)
    for i, j in np.argwhere(is_arc & ~is_known & ((arc_costs != 0) | ~np.isnan(given)))[:1]:
        raise InputError(f"{name}[{i}, {j}] is {given[i, j]}. Give degrees, from −360 to 360.")
    # Twice, since −1e-20 % 360 is 360.
    headings: Floats = np.where(is_known & is_arc, given, np.nan) % 360 % 360
    headings.flags.writeable = False
    return headings


def checked_weight(value: Any, default: float, name: str) -> float:
    """A user's price, or the default for None."""
    if value is None:
        return default
    if isinstance(value, Real) and 0 <= float(value) <= LARGEST_ENTRY:
        return float(value)
    raise InputError(f"{name} must be a finite number, 0 or more, but it is {value!r}.")
