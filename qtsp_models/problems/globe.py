"""Latitudes and longitudes in degrees, on a sphere with the Earth's mean radius in kilometres."""

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory

RADIUS = 6371.0088
# Longitudes from 0 to 360 are in use too.
LIMITS = (90.0, 360.0)


def haversine(a: Floats, b: Floats) -> Floats:
    """The great-circle distance between places. The arrays broadcast."""
    return _arc(np.linalg.norm(unit_vectors(a) - unit_vectors(b), axis=-1))


def distances(degrees: Floats) -> Floats:
    """`haversine` between all pairs."""
    from scipy.spatial.distance import cdist

    require_memory(
        32 * len(degrees) ** 2,
        f"The great-circle distances of {len(degrees):,} cities",
        "Use TSP.from_points(degrees, 'haversine'), which needs no matrix.",
    )
    places = unit_vectors(degrees)
    return _arc(cdist(places, places))


def require_degrees(degrees: Floats) -> None:
    for row, axis in np.argwhere(np.abs(degrees) > LIMITS)[:1]:
        raise InputError(
            f"points[{row}, {axis}] is {degrees[row, axis]:g}, which is no "
            f"{('latitude', 'longitude')[axis]}. Give (latitude, longitude) in degrees."
        )


def projected(degrees: Floats) -> Floats:
    """Kilometres east and north on the azimuthal equidistant map around the points' centre."""
    east, north, up = _frame(degrees) @ unit_vectors(degrees).T
    arc, bearing = np.arctan2(np.hypot(east, north), up), np.arctan2(north, east)
    return np.column_stack([RADIUS * arc * np.cos(bearing), RADIUS * arc * np.sin(bearing)])


def unprojected(points: Floats, degrees: Floats) -> Floats:
    """The latitude and longitude of ``points`` on the map that `projected` makes of ``degrees``."""
    arc = np.hypot(*points.T) / RADIUS
    local = np.column_stack([points / RADIUS * np.sinc(arc / np.pi)[:, None], np.cos(arc)])
    return _degrees(local @ _frame(degrees))


def unit_vectors(degrees: Floats) -> Floats:
    """Each place as seen from the Earth's centre."""
    latitude, longitude = np.moveaxis(np.radians(degrees), -1, 0)
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=-1)


def _arc(chord: Floats) -> Floats:
    return np.asarray(2 * RADIUS * np.arcsin(np.minimum(chord / 2, 1.0)))


def _degrees(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).T


def _frame(degrees: Floats) -> Floats:
    """The directions east, north and up at the centre of the places."""
    latitude, longitude = _degrees(unit_vectors(degrees).mean(axis=0))
    return unit_vectors(
        np.array([[0, longitude + 90], [latitude + 90, longitude], [latitude, longitude]])
    )
