"""Where a route's cities and its line lie, for a picture or a page."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.problems.itinerary import Itinerary, degrees_of, is_in_kilometres
from qtsp_models.problems.tour import TourProblem
from solvers.plots import layout

_MOST_FOR_GRAPH_LAYOUT = 60
_MOST_FOR_COST_LAYOUT = 400


class Scene:
    """A valid ``solution`` of a tour ``problem`` in two coordinates.

    Attributes:
        places, line: each city, and the whole way with its curves.
        axes: the names of the two coordinates; none if the places are invented.
        aspect: how much longer a unit of the second coordinate is than one of the first.
        links, segments: the two cities of each edge behind the route, and of each segment on it.
        skipped: the cities that the route leaves out.
    """

    def __init__(self, problem: TourProblem, solution: Iterable[Any]) -> None:
        if not isinstance(solution, Iterable):
            raise InvalidSolutionError(f"There is no solution to draw, only {solution!r}.")
        items = list(solution)
        self.problem, self.cost = problem, problem.cost(items)
        self.itinerary = route = Itinerary(problem, items)
        self.links, self.links_name = _links(problem)
        has_segments = getattr(problem, "segments", None) is not None
        self.segments = np.arange(problem.n * has_segments).reshape(-1, 2)
        self.skipped = np.setdiff1d(np.arange(problem.n), route.cities)
        degrees, track = degrees_of(problem), route.track()
        self.is_on_globe, self.aspect = degrees is not None, 1.0
        self.axes: tuple[str, ...] = ()
        if degrees is not None and track is not None:
            self.places, self.line = _unwrapped(degrees, degrees), _unwrapped(track, degrees)
            middle = (degrees[:, 0].min() + degrees[:, 0].max()) / 2
            self.axes = "longitude", "latitude"
            self.aspect = 1 / max(math.cos(math.radians(middle)), 0.02)
            return
        if problem.points is None:
            self.places = _invented(
                problem, np.r_[route.cities[: len(items)], self.skipped], self.links
            )
        else:
            # A line is laid flat, and space is seen from above.
            self.places, self.axes = np.pad(problem.points, ((0, 0), (0, 1)))[:, :2], ("x", "y")
        self.line = route.curve.sample() if route.curve else self.places[route.passed]

    @property
    def shape(self) -> str:
        is_cycle = self.problem.kind == "cycle"
        return "path" if self.problem.route.path else "cycle" if is_cycle else "tour"

    @property
    def summary(self) -> str:
        if self.problem.kind == "cycle":
            return f"Hamiltonian {self.shape}"
        if self.itinerary.length == self.cost and is_in_kilometres(self.problem):
            return f"{self.shape} of {rounded(self.cost)} km"
        return f"{self.shape} of cost {rounded(self.cost)}"

    @property
    def caution(self) -> str:
        is_graph = self.problem.kind == "cycle"
        return "" if self.axes or is_graph else "not a map: the positions are invented"

    @property
    def names(self) -> list[str]:
        """What to write beside each city. A segment is named at its start only."""
        names = list(map(str, self.problem.labels))
        for start, end in self.segments:
            names[start], names[end] = names[start].rpartition(":")[0], ""
        return names

    @property
    def by_importance(self) -> list[int]:
        """The cities in the order in which their names get room: the ends, and the skipped last."""
        cities = self.itinerary.cities.tolist()
        return list(dict.fromkeys([cities[0], cities[-1], *cities, *self.skipped.tolist()]))


def rounded(cost: float) -> str:
    return f"{cost:,.0f}" if 1e5 <= abs(cost) < 1e15 else f"{cost:,.6g}"


def _unwrapped(places: Floats, degrees: Floats) -> Floats:
    """Longitudes and latitudes, on a map that is cut where the widest gap in ``degrees`` is."""
    east = np.sort((degrees[:, 1] + 180) % 360 - 180)
    gaps = np.diff(east, prepend=east[-1] - 360)
    edge = east[gaps.argmax()] - gaps.max() / 2
    turns = np.floor((places[:, 1] - edge) / 360)
    return np.column_stack([places[:, 1] - 360 * turns, places[:, 0]])


def _links(problem: Any) -> tuple[Ints, str]:
    """The ends of a graph's edges or of a network's roads, and what to call them."""
    if getattr(problem, "roads", None) is not None:
        linked = np.isfinite(problem.roads)
        return np.argwhere(np.triu(linked | linked.T)), "roads"
    if problem.kind != "cycle":
        return np.empty((0, 2), np.int64), ""
    ends = np.column_stack(problem.arcs(directed=not problem.symmetric))
    return ends[ends.max(axis=1) < problem.n], "other edges"


def _invented(problem: Any, order: Ints, links: Ints) -> Floats:
    n = problem.n
    if problem.kind == "cycle":
        if (given := layout.given_places(problem)) is not None:
            return given
        return (
            layout.on_circle(order) if n > _MOST_FOR_GRAPH_LAYOUT else layout.of_graph(n, *links.T)
        )
    if problem.kind == "tsp" and n <= _MOST_FOR_COST_LAYOUT and problem.matrix.min() > 0:
        tails, heads = np.nonzero(np.isfinite(problem.matrix))
        return layout.of_graph(n, tails, heads, problem.matrix[tails, heads])
    return layout.on_circle(np.arange(n) if n <= _MOST_FOR_GRAPH_LAYOUT else order)
