"""Shortest paths in the plane for a vehicle with a least turn radius (Dubins, 1957).

Such a path has three pieces. The first and last are arcs of that radius, to the left or right.
Between them lies a straight line or a third arc. Places are complex numbers here, and headings are
radians anticlockwise from the x axis.
"""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import LARGEST_ENTRY, Floats
from qtsp_models.errors import InputError

Places = NDArray[np.complex128]

# In radians and radii. Without it, rounding could make a full circle of no turn at all.
_TOLERANCE = 1e-7


class Paths(NamedTuple):
    """Paths of three pieces each, along the first axis.

    Attributes:
        turns: each piece's change of heading, positive to the left.
        lengths: each piece's length.
    """

    turns: Floats
    lengths: Floats


def shortest_paths(shift: Places, leaving: Floats, arriving: Floats, radius: float) -> Paths:
    """The shortest paths that move by ``shift`` between two headings. The arrays broadcast.

    With a radius of 0 the vehicle turns on the spot, at both ends of a straight line.
    """
    shift, leaving, arriving = np.broadcast_arrays(shift, leaving, arriving)
    lengths = np.zeros((3, *shift.shape))
    turns = np.zeros_like(lengths)
    if radius == 0:
        course = np.where(shift == 0, leaving, np.angle(shift))
        turns[::2] = np.angle(np.exp(1j * np.array([course - leaving, arriving - course])))
        lengths[1] = np.abs(shift)
        return Paths(turns, lengths)
    least = np.full(shift.shape, np.inf)
    for first, middle, last, straight in _words(shift / radius, leaving, arriving):
        total = np.abs(first) + np.abs(middle) + np.abs(last) + straight
        is_shorter = total < least
        least = np.where(is_shorter, total, least)
        turns = np.where(is_shorter, [first, middle, last], turns)
        lengths[1] = np.where(is_shorter, straight, lengths[1])
    return Paths(turns, radius * (lengths + np.abs(turns)))


def path_lengths(shift: Places, leaving: Floats, arriving: Floats, radius: float) -> Floats:
    """The lengths of `shortest_paths`."""
    return np.asarray(shortest_paths(shift, leaving, arriving, radius).lengths.sum(axis=0))


def _words(shift: Places, leaving: Floats, arriving: Floats) -> Iterator[tuple[Floats, ...]]:
    """The three turns and the straight length, or inf, of the six candidates at radius 1.

    Each follows from the line between the centres of the first and the last circle.
    """
    to_left, from_left = 1j * np.exp(1j * leaving), 1j * np.exp(1j * arriving)
    nothing = np.zeros(shift.shape)
    for side in 1, -1:
        between = shift + side * (from_left - to_left)
        apart = np.abs(between)
        course = np.where(apart < _TOLERANCE, leaving, np.angle(between))
        yield _arc(leaving, course, side), nothing, _arc(course, arriving, side), apart

        # A third circle touches both. Only the way round it that exceeds π can be the shortest.
        swing = side * (np.arccos(np.minimum(apart / 4, 1.0)) + math.pi / 2)
        first, last = _arc(leaving, course + swing, side), _arc(course - swing, arriving, side)
        yield first, -2 * swing, last, np.where(apart <= 4, 0.0, np.inf)

        # The tangent that crosses between circles of opposite sense.
        between = shift - side * (from_left + to_left)
        apart = np.abs(between)
        straight = np.sqrt(np.maximum(apart - 2, 0.0)) * np.sqrt(apart + 2)
        course = np.angle(between) + side * np.arctan2(2.0, straight)
        straight = np.where(apart >= 2 - _TOLERANCE, straight, np.inf)
        yield _arc(leaving, course, side), nothing, _arc(course, arriving, -side), straight


def _arc(start: Floats, end: Floats, side: int) -> Floats:
    """The turn from one heading to another, to the left if ``side`` is 1, else to the right."""
    angle = np.mod(side * (end - start), 2 * math.pi)
    return np.asarray(side * np.where(angle > 2 * math.pi - _TOLERANCE, 0.0, angle))


def places(points: Floats) -> Places:
    """Rows of x and y as complex numbers."""
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def checked_radius(radius: Any, points: Floats) -> float:
    """The user's ``turn_radius``, which must be one that the coordinates can resolve."""
    if isinstance(radius, bool) or not isinstance(radius, Real) or not float(radius) >= 0:
        raise InputError(f"turn_radius must be a number, 0 or more, but it is {radius!r}.")
    value, extent = float(radius), float(np.ptp(points.reshape(-1, 2), axis=0).max())
    if value > LARGEST_ENTRY or (value and extent and not 1e-12 <= value / extent <= 1e4):
        raise InputError(
            f"turn_radius is {value:g}, but the points span {extent:g}. "
            "Give both in the same unit, or 0 for a vehicle that turns on the spot."
        )
    return value
