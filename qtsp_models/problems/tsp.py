"""The travelling salesman problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, Unpack, cast, overload

import numpy as np

from qtsp_models import frames
from qtsp_models.arrays import (
    Floats,
    Ints,
    is_integral,
)
from qtsp_models.curves.curve import Curve
from qtsp_models.curves.segments import Segments, end_labels, rules_on_ends
from qtsp_models.errors import InputError
from qtsp_models.limits import require_memory
from qtsp_models.problems import globe, roads
from qtsp_models.problems.arc_costs import arc_matrix, graph_matrix, labelled_arcs, point_array
from qtsp_models.problems.base import Label, checked_labels
from qtsp_models.problems.distances import METRICS
from qtsp_models.problems.dubins import DubinsTSP
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem


class TSP(TourProblem):
    """Minimise Σ c_ij x_ij over tours (thesis §2.2).

    Args:
        cost: n × n, symmetric or not. ``inf`` is a missing arc, as is an entry that a SciPy
            sparse matrix does not store. The diagonal is ignored. A pandas frame's columns are
            matched to its rows by name, and its empty cells are missing arcs.
        labels: the cities' names; a frame's own, or 0 to n − 1, by default.
        name: a name for tables and plots.
        points: coordinates to draw the cities at.
        revisit: let the tour pass through a city again. See `with_revisits`.
        route: rules on the tour. See `RouteOptions`.

    Attributes:
        matrix: the costs, or None if they are computed from ``points`` by ``metric``.
        roads: with ``revisit``, the costs as given; ``matrix`` then holds the shortest paths'.
        segments: the lines and the turn radius, if `from_segments` gave them.
    """

    kind = family = "tsp"
    matrix: Floats | None = None
    metric: str | None = None
    roads: Floats | None = None
    segments: Segments | None = None

    def __init__(
        self,
        cost: Any,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        points: Any = None,
        revisit: bool = False,
        **route: Unpack[RouteOptions],
    ) -> None:
        matrix, labels = labelled_arcs(cost, labels, "cost")
        self._set(matrix=matrix)
        self._set_cities(len(matrix), labels, name, route)
        if points is not None:
            coordinates, _ = frames.points_of(points, self.labels, rename=not frames.is_frame(cost))
            self._set(points=point_array(coordinates, self.n))
        if frames.has_degrees(points):
            assert self.points is not None
            self._set(degrees=self.points, points=globe.projected(self.points))
        if revisit:
            state = vars(self.with_revisits())
            vars(self).clear()
            self._set(**state)

    @overload
    @classmethod
    def from_points(
        cls, points: Any, metric: str | None = None, *, turn_radius: float, **options: Any
    ) -> Self | DubinsTSP: ...

    @overload
    @classmethod
    def from_points(cls, points: Any, metric: str | None = None, **options: Any) -> Self: ...

    @classmethod
    def from_points(
        cls,
        points: Any,
        metric: str | None = None,
        *,
        turn_radius: float = 0,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Any,
    ) -> Self | DubinsTSP:
        """Cities in space, with distances computed on demand.

        Args:
            points: a row for each city, or a frame with columns such as x and y, or lat and lon.
            metric: ``euclidean``; ``haversine``, for kilometres between (latitude, longitude) in
                decimal degrees; or a TSPLIB type. By default it is ``euclidean``, or
                ``haversine`` for a frame of latitudes and longitudes.
            turn_radius: the vehicle's least turn radius, in kilometres on the globe. Above 0, the
                result is a `DubinsTSP`.
            labels, name, route: as for `TSP`.
        """
        metric = metric or ("haversine" if frames.has_degrees(points) else "euclidean")
        points, labels = frames.points_of(points, labels)
        if metric not in METRICS:
            raise InputError(f"There is no metric {metric!r}. Choose from {', '.join(METRICS)}.")
        coordinates = point_array(points)
        if METRICS[metric][1] not in (None, coordinates.shape[1]):
            raise InputError(
                f"{metric} needs {METRICS[metric][1]} coordinates for each point, "
                f"but there are {coordinates.shape[1]}."
            )
        degrees = coordinates if metric == "haversine" else None
        if degrees is not None:
            globe.require_degrees(degrees)
        if turn_radius != 0:
            if metric.isupper():
                raise InputError(f"A turn radius needs true lengths, not {metric}. Leave it out.")
            flat = coordinates if degrees is None else globe.projected(degrees)
            curved = DubinsTSP(flat, turn_radius, labels=labels, name=name, **route)
            curved._set(degrees=degrees)
            return curved
        problem = object.__new__(cls)
        problem._set(points=coordinates, metric=metric, degrees=degrees)
        problem._set_cities(len(coordinates), labels, name, cast(RouteOptions, route))
        return problem

    @classmethod
    def from_segments(
        cls,
        segments: Any,
        turn_radius: float = 0,
        path: bool = False,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Any,
    ) -> Self:
        """Travel each line from end to end, in either direction, joined by shortest Dubins paths.

        The cities are the lines' ends, such as ``"3:start"`` and ``"3:end"``. The cost includes
        the lines' own lengths.

        Args:
            segments: k × 2 × 2; x and y of both ends of each line.
            turn_radius: the vehicle's least turn radius, in the same unit.
            path: do not return to the first line.
            labels: the lines' names; 0 to k − 1 by default.
            name, route: as for `TSP`. A rule may name a line, or one of its ends.
        """
        lines = Segments.of(segments, turn_radius)
        names = checked_labels(labels, len(lines))
        rules = rules_on_ends(names, route | {"path": path})
        costs = lines.costs(closed=not path and "last" not in rules)
        problem = cls(costs, labels=end_labels(names), name=name, points=lines.ends, **rules)
        problem._set(segments=lines)
        return problem

    def curve(self, solution: Iterable[Any]) -> Curve:
        """The real curve of a route over segments: its legs' lengths, and points along it."""
        if self.segments is None:
            raise InputError("Only a problem with segments or a turn radius has a curve.")
        cities = list(solution)
        self.cost(cities)
        return self.segments.curve(self.order(cities)[: self.n], not self.route.path)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        weight: str | None = "weight",
        *,
        name: str = "",
        revisit: bool = False,
        **route: Unpack[RouteOptions],
    ) -> Self:
        """The arcs of a NetworkX graph or digraph, whose nodes are the labels.

        Args:
            weight: the edges' attribute that holds their cost, or None for a cost of 1 each.
            name, revisit, route: as for `TSP`.
        """
        costs = graph_matrix(graph, weight)
        return cls(costs, labels=list(graph), name=name, revisit=revisit, **route)

    def with_revisits(self) -> Self:
        """Return the problem in which the way to the next city may lead through any others.

        A solution still lists each city once, and `walk` gives the whole way. A forbidden arc is
        a closed road. All other rules apply to the order of the solution.
        """
        if self.segments is not None:
            raise InputError("Segments are joined by curves, not by roads. Leave out revisit.")
        require_memory(48 * self.n**2, f"The roads of {self.n:,} cities", "Leave out revisit.")
        cities = np.arange(self.n)
        given = self._city_costs(cities[:, None], cities) if self.roads is None else self.roads
        network = given.copy()
        for arc in self.route.forbidden:
            network[arc] = np.inf
        twin = self._along(replace(self.route, forbidden=()))
        twin._set(roads=arc_matrix(network, "cost"))
        twin._set(matrix=arc_matrix(roads.closure(network), "cost"), metric=None)
        return twin

    def with_route(self, **route: Unpack[RouteOptions]) -> Self:
        """Return the same problem with more rules. See `RouteOptions`."""
        twin = super().with_route(**route)
        return twin.with_revisits() if self.roads is not None and twin.route.forbidden else twin

    def walk(self, solution: Iterable[Any]) -> list[Label]:
        """Every city that a solution passes, in order. A round trip ends where it began."""
        labels = list(solution)
        self.cost(labels)
        cities = [self.positions[label] for label in labels]
        cities += cities[:1] if len(cities) > 1 and not self.route.path else []
        if self.roads is not None:
            cities[1:] = [city for path in roads.paths(self.roads, cities) for city in path[1:]]
        return [self.labels[city] for city in cities]

    @cached_property
    def integral(self) -> bool:
        """Whether every tour's cost is a whole number."""
        return str(self.metric).isupper() if self.matrix is None else is_integral(self.matrix)

    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        if self.matrix is not None:
            return self.matrix[tails, heads]
        assert self.points is not None and self.metric is not None
        return METRICS[self.metric][0](self.points[tails], self.points[heads])

    def _has_edge_costs(self) -> bool:
        return self.matrix is None or np.array_equal(self.matrix, self.matrix.T)

    def data(self) -> Mapping[str, Any]:
        costs = self.points if self.matrix is None else self.matrix
        network = {} if self.roads is None else {"roads": self.roads}
        return {"costs": costs, "metric": self.metric, "route": self.route} | network

    def facts(self) -> dict[str, Any]:
        revisit = {} if self.roads is None else {"revisit": True}
        return super().facts() | {"symmetric": self.symmetric} | revisit
