"""The TSP for a vehicle with a least turn radius, which may pass each point at any heading."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn, Unpack

import numpy as np

from qtsp_models.arrays import Floats, Ints, float_array, require_finite
from qtsp_models.curves.curve import Curve
from qtsp_models.curves.dubins import checked_radius, places
from qtsp_models.curves.headings import best_headings
from qtsp_models.errors import InputError
from qtsp_models.problems.base import Label
from qtsp_models.problems.distances import euclidean
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem


class DubinsTSP(TourProblem):
    """Minimise the length of a curve through all points that never bends tighter than a radius.

    A solution is an order of the points. Its cost is the length of its `curve`, whose headings are
    found by a search. So each cost can be flown, but other headings may give a shorter one.

    Args:
        points: x and y of each city.
        turn_radius: the least radius, in the unit of the points.
        labels: the cities' names; 0 to n − 1 by default.
        name: a name for tables and plots.
        route: the ends and rules of the route; see `RouteOptions`.
    """

    kind = family = "dubins"
    points: Floats
    turn_radius: float

    def __init__(
        self,
        points: Any,
        turn_radius: float,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Unpack[RouteOptions],
    ) -> None:
        coordinates = float_array(points, "points")
        if coordinates.shape[1:] != (2,) or not len(coordinates):
            raise InputError(
                "A turn radius needs points in the plane, one row of x and y for each city, but "
                f"the shape of points is {coordinates.shape}."
            )
        require_finite(coordinates, "points")
        self._set(points=coordinates, turn_radius=checked_radius(turn_radius, coordinates))
        self._set_cities(len(coordinates), labels, name, route)

    def curve(self, solution: Iterable[Any]) -> Curve:
        """The real curve of a solution: its headings, its legs' lengths, and points along it."""
        return self._curve(self.order(solution))

    def _curve(self, order: Ints) -> Curve:
        cities, closed = order[order < self.n], not self.route.path
        # The same headings, wherever a round trip begins and whichever way it runs.
        along = np.roll(np.arange(len(cities)), -cities.argmin() if closed else 0)
        is_backwards = cities[along[-1]] < cities[along[closed % len(along)]]
        if is_backwards:
            along = np.roll(along[::-1], int(closed))
        headings = np.empty(len(cities))
        at = places(self.points[cities[along]])
        headings[along] = best_headings(at, self.turn_radius, closed) + math.pi * is_backwards
        return Curve(self.points[cities], headings % (2 * math.pi), self.turn_radius, closed)

    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        return euclidean(self.points[tails], self.points[heads])

    def _quadratic_cost(self, order: Ints) -> float:
        curve = self._curve(order)
        legs = curve.legs
        straight = euclidean(curve.stops, np.roll(curve.stops, -1, axis=0))[: len(legs)]
        detours = legs - straight
        return math.fsum(detours[detours > 1e-12 * straight].tolist())

    def _has_edge_costs(self) -> bool:
        return True

    def pair_costs(self, tails: Ints, heads: Ints, directed: bool = True) -> NoReturn:
        """There is no matrix Q, as a heading depends on the whole order."""
        raise InputError(
            "Points with a turn radius have no linear or quadratic model. "
            "Use solver='auto' or 'heuristic'."
        )

    def data(self) -> Mapping[str, Any]:
        return {"costs": self.points, "turn_radius": self.turn_radius, "route": self.route}

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"turn_radius": self.turn_radius}
