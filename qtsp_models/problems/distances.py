"""Distances between points: TSPLIB 95's functions (Reinelt, §2), and two unrounded ones."""

from collections.abc import Callable

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.problems.globe import haversine


def _nearest(length: Floats) -> Floats:
    # TSPLIB rounds halves up, where NumPy rounds them to even.
    return np.floor(length + 0.5)


def _squared(a: Floats, b: Floats) -> Floats:
    return np.asarray(sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1])))


def euclidean(a: Floats, b: Floats) -> Floats:
    return np.sqrt(_squared(a, b))


def _rounded(a: Floats, b: Floats) -> Floats:
    return _nearest(euclidean(a, b))


def _rounded_up(a: Floats, b: Floats) -> Floats:
    return np.ceil(euclidean(a, b))


def _manhattan(a: Floats, b: Floats) -> Floats:
    return _nearest(np.abs(a - b).sum(axis=-1))


def _maximum(a: Floats, b: Floats) -> Floats:
    return _nearest(np.abs(a - b).max(axis=-1))


def _pseudo_euclidean(a: Floats, b: Floats) -> Floats:
    return np.ceil(np.sqrt(_squared(a, b) / 10.0))


def geographical_radians(points: Floats) -> Floats:
    """Convert degrees.minutes, with the short π that TSPLIB's optima were computed with."""
    degrees = np.trunc(points)
    return 3.141592 * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0


def _geographical(a: Floats, b: Floats) -> Floats:
    a, b = geographical_radians(a), geographical_radians(b)
    q1 = np.cos(a[..., 1] - b[..., 1])
    q2 = np.cos(a[..., 0] - b[..., 0])
    q3 = np.cos(a[..., 0] + b[..., 0])
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1.0))


def _crystallography(*speeds: float) -> Callable[[Floats, Floats], Floats]:
    """The time to move a diffractometer's three motors, of which the first turns full circle."""

    def distance(a: Floats, b: Floats) -> Floats:
        turn = np.abs(a - b)
        turn[..., 0] = np.minimum(turn[..., 0], np.abs(turn[..., 0] - 360.0))
        return _nearest(100.0 * (turn / speeds).max(axis=-1))

    return distance


# Each metric's function, and the number of coordinates that it needs (None: any).
METRICS: dict[str, tuple[Callable[[Floats, Floats], Floats], int | None]] = {
    "euclidean": (euclidean, None),
    "haversine": (haversine, 2),
    "EUC_2D": (_rounded, 2),
    "EUC_3D": (_rounded, 3),
    "CEIL_2D": (_rounded_up, 2),
    "MAN_2D": (_manhattan, 2),
    "MAN_3D": (_manhattan, 3),
    "MAX_2D": (_maximum, 2),
    "MAX_3D": (_maximum, 3),
    "ATT": (_pseudo_euclidean, 2),
    "GEO": (_geographical, 2),
    "XRAY1": (_crystallography(1.0, 1.0, 1.0), 3),
    "XRAY2": (_crystallography(1.25, 1.5, 1.15), 3),
}
