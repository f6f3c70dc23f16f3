"""A route stop by stop: where each is, the leg to it, the turn there, and when it is reached."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.problems import globe, roads
from qtsp_models.problems.base import Label
from qtsp_models.problems.distances import euclidean, geographical_radians
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.turning import turning_angle


class Itinerary:
    """What a valid solution of a tour means on the ground.

    It has a row for each city of the solution, and one more for a round trip's return.

    Args:
        problem: the problem.
        solution: its cities in order.

    Attributes:
        cities: the position of each row's city.
    """

    def __init__(self, problem: TourProblem, solution: Iterable[Any]) -> None:
        self.problem: Any = problem
        labels = self._given = list(solution)
        self.visits = problem.timetable(labels)
        self._is_closed = not problem.route.path and len(labels) > 1
        if self.visits:
            labels = [visit.city for visit in self.visits[: len(labels)]]
        self._labels = labels
        order = problem.order(labels)[: len(labels)]
        self.cities: Ints = np.r_[order, order[: self._is_closed]]

    @cached_property
    def curve(self) -> Any:
        """The real curve, if the vehicle has a turn radius or segments to travel."""
        is_curved = self.problem.kind == "dubins" or getattr(self.problem, "segments", None)
        return self.problem.curve(self._labels) if is_curved else None

    @cached_property
    def paths(self) -> list[list[int]] | None:
        """The cities along each leg, with both its ends, if a leg may pass through others."""
        network = getattr(self.problem, "roads", None)
        return None if network is None else roads.paths(network, self.cities.tolist())

    @property
    def passed(self) -> Ints:
        """Every city on the way, as often as it is passed."""
        if self.paths is None:
            return self.cities
        return np.array([self.cities[0], *(city for path in self.paths for city in path[1:])])

    @property
    def walk(self) -> list[Label] | None:
        """The labels of `passed`, if the problem allows revisits."""
        return None if self.paths is None else [self.problem.labels[at] for at in self.passed]

    @cached_property
    def legs(self) -> Floats | None:
        """The length of the leg to each row, in the unit of the arcs' costs or of the points."""
        problem, tails, heads = self.problem, self.cities[:-1], self.cities[1:]
        if self.curve is not None:
            lengths = self.curve.legs[: len(tails)]
        elif problem.kind == "tsp" or getattr(problem, "matrix", None) is not None:
            lengths = problem._city_costs(tails, heads)
        elif problem.points is not None:
            lengths = euclidean(problem.points[tails], problem.points[heads])
        else:
            return None
        return np.asarray(np.r_[0.0, lengths])

    @cached_property
    def turns(self) -> Floats | None:
        """The change of heading in radians at each row, or on the curve that leads to it."""
        problem, cities = self.problem, self.cities
        if self.curve is not None:
            return np.asarray(np.r_[0.0, self.curve.turns[: len(cities) - 1]])
        ring = cities[: len(self._labels)]
        before, after = np.roll(ring, 1), np.roll(ring, -1)
        if getattr(problem, "leaving", None) is not None:
            angles = np.nan_to_num(problem.turn_angle(before, ring, after))
        elif (points := _flat_points(problem)) is not None and self.paths is None:
            angles = turning_angle(points[before], points[ring], points[after])
        else:
            return None
        if not self._is_closed:
            angles[[0, -1]] = 0.0
        return np.asarray(np.r_[angles, np.zeros(len(cities) - len(ring))])

    @property
    def length(self) -> float | None:
        return None if self.legs is None else math.fsum(self.legs.tolist())

    @property
    def turning(self) -> float | None:
        """The total change of heading in radians."""
        return None if self.turns is None else math.fsum(self.turns.tolist())

    def totals(self) -> dict[str, Any]:
        """The length, the turning, the arrivals in the solution's own order, and the walk."""
        totals = {"length": self.length, "turning": self.turning}
        return totals | {"arrivals": self.problem.arrival_times(self._given), "walk": self.walk}

    def track(self) -> Floats | None:
        """The whole way on the globe, as latitudes and longitudes; None for a plane."""
        degrees = degrees_of(self.problem)
        if degrees is None or self.curve is None:
            return None if degrees is None else degrees[self.passed]
        return globe.unprojected(self.curve.sample(), degrees)

    def columns(self) -> dict[str, Any]:
        """The table, with those columns that the problem has. Turns are in degrees."""
        labels, cities = self.problem.labels, self.cities
        table: dict[str, Any] = {
            "position": np.arange(1, len(cities) + 1),
            "city": [labels[city] for city in cities.tolist()],
        }
        if (degrees := degrees_of(self.problem)) is not None:
            table |= dict(zip(("lat", "lon"), degrees[cities].T, strict=True))
        elif self.problem.points is not None:
            table |= dict(zip("xyz", self.problem.points[cities].T, strict=False))
        if self.paths is not None:
            table["via"] = [[], *([labels[city] for city in path[1:-1]] for path in self.paths)]
        if self.legs is not None:
            table |= {"leg": self.legs, "total": np.cumsum(self.legs)}
        if self.turns is not None:
            table["turn"] = np.degrees(self.turns)
        if self.visits:
            times = np.array([visit[1:] for visit in self.visits[: len(cities)]])
            table |= dict(zip(("arrives", "begins", "leaves"), times.T, strict=True))
        return table


def degrees_of(problem: TourProblem) -> Floats | None:
    """Each city's latitude and longitude in decimal degrees, also from TSPLIB's GEO."""
    if getattr(problem, "metric", None) == "GEO" and problem.points is not None:
        return np.degrees(geographical_radians(problem.points))
    return problem.degrees


def is_in_kilometres(problem: Any) -> bool:
    """Whether the lengths come from places on the globe, and not from a table of costs."""
    degrees, matrix = getattr(problem, "degrees", None), getattr(problem, "matrix", None)
    if degrees is None or matrix is None or getattr(problem, "segments", None):
        return degrees is not None or getattr(problem, "metric", None) == "GEO"
    return bool(np.allclose(globe.haversine(degrees[0], degrees[1:]), matrix[0, 1:], rtol=1e-12))


def _flat_points(problem: TourProblem) -> Floats | None:
    """Coordinates in which angles are true."""
    if (degrees := degrees_of(problem)) is not None:
        return globe.projected(degrees)
    is_space = not str(getattr(problem, "metric", "")).startswith("XRAY")
    return (
        problem.points
        if is_space and problem.points is not None and problem.points.shape[1] in (2, 3)
        else None
    )
