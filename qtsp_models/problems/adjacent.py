"""The quadratic TSP that charges only for consecutive arcs, and the angular TSP."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self, Unpack

import numpy as np
import scipy.sparse as sp

from qtsp_models import frames
from qtsp_models.arrays import Floats, Ints, Sparse, float_array, is_integral, require_finite
from qtsp_models.catalog import choose
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.limits import require_memory
from qtsp_models.problems import globe
from qtsp_models.problems.arc_costs import labelled_arcs, point_array
from qtsp_models.problems.base import Label
from qtsp_models.problems.distances import euclidean
from qtsp_models.problems.qtsp import QTSP, all_arcs
from qtsp_models.problems.route import RouteOptions
from qtsp_models.problems.tour import TourProblem
from qtsp_models.problems.turning import (
    TurnFees,
    TurnFunction,
    angle_between,
    bearing,
    checked_weight,
    heading_matrix,
    turning_angle,
)

# The cost of a radian and of a unit of length in the instances of Staněk et al.
DEFAULT_WEIGHTS = {"angle": (1000.0, 0.0), "angle-distance": (4000.0, 100.0)}


class AdjacentQTSP(TourProblem):
    """Minimise Σ q_ijk x_ij x_jk over tours (thesis §1.4). An open path's ends have no turn.

    Args:
        cost: n × n × n; ``cost[i, j, k]`` is paid for visiting i, j, k in a row. ``inf`` is a
            forbidden turn. Entries with a repeated index are ignored.
        labels: the cities' names; 0 to n − 1 by default.
        name: a name for tables and plots.
        route: the ends and rules of the route; see `RouteOptions`.

    Attributes:
        triples: the costs, with 0 at repeated indices; None if they come from points or headings.
        angle_weight, distance_weight: the cost of a radian and of a unit of length.
        matrix, leaving, arriving: the arcs' costs and headings, if `from_headings` gave them.
        fees: the U-turn penalty and the user's function of the headings.
    """

    kind = family = "adjacent"
    triples: Floats | None = None
    angle_weight: float = 0.0
    distance_weight: float = 0.0
    matrix: Floats | None = None
    leaving: Floats | None = None
    arriving: Floats | None = None
    fees = TurnFees()

    def __init__(
        self,
        cost: Any,
        *,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Unpack[RouteOptions],
    ) -> None:
        triples = _triple_array(cost)
        self._set(triples=triples)
        self._set_cities(len(triples), labels, name, route)

    @classmethod
    def from_points(
        cls,
        points: Any,
        kind: str = "angle",
        *,
        angle_weight: float | None = None,
        distance_weight: float | None = None,
        u_turn_penalty: float | None = None,
        u_turn_angle: float | None = None,
        turn_cost: TurnFunction | None = None,
        labels: Iterable[Label] | None = None,
        name: str = "",
        **route: Unpack[RouteOptions],
    ) -> Self:
        """Minimise angle_weight · Σ `turning_angle` + distance_weight · length, in 2D or 3D.

        Costs are computed on demand.

        Args:
            points: one row of coordinates for each city.
            kind: ``angle``, whose weights default to 1000 and 0, or ``angle-distance``, with 4000
                and 100. With a U-turn penalty or a ``turn_cost`` they default to 0 and 1.
            angle_weight, distance_weight: the cost of a radian and of a unit of length.
            u_turn_penalty, u_turn_angle, turn_cost: more costs of a turn; see `from_headings`.
            labels: the cities' names; 0 to n − 1 by default.
            name: a name for tables and plots.
            route: the ends and rules of the route; see `RouteOptions`.
        """
        per_radian, per_length = DEFAULT_WEIGHTS[choose(kind, DEFAULT_WEIGHTS, "kind")]
        fees = TurnFees.of(u_turn_penalty, u_turn_angle, turn_cost)
        if u_turn_penalty is not None or turn_cost is not None:
            per_radian, per_length = 0.0, 1.0
        coordinates, degrees, labels = _on_map(points, labels)
        if coordinates.shape[1] not in (2, 3):
            raise InputError(
                f"Turning angles need 2 or 3 coordinates for each point, but there are "
                f"{coordinates.shape[1]}. Give one row for each point."
            )
        if turn_cost is not None and coordinates.shape[1] == 3:
            raise InputError("turn_cost needs headings in the plane. Give x and y only.")
        problem = object.__new__(cls)
        problem._set(
            kind=kind,
            points=coordinates,
            degrees=degrees,
            angle_weight=checked_weight(angle_weight, per_radian, "angle_weight"),
            distance_weight=checked_weight(distance_weight, per_length, "distance_weight"),
            fees=fees,
        )
        problem._set_cities(len(coordinates), labels, name, route)
        return problem

    @classmethod
    def from_headings(
        cls,
        cost: Any,
        leaving: Any,
        arriving: Any,
        *,
        angle_weight: float | None = None,
        u_turn_penalty: float | None = None,
        u_turn_angle: float | None = None,
        turn_cost: TurnFunction | None = None,
        labels: Iterable[Label] | None = None,
        name: str = "",
        points: Any = None,
        **route: Unpack[RouteOptions],
    ) -> Self:
        """Pay for each arc, and at each city for the turn from one arc's heading to the next's.

        Headings are degrees clockwise from north. The three costs of a turn add up.

        Args:
            cost: n × n, as for a `TSP`.
            leaving, arriving: n × n; the heading at the start and the end of the way from i to j.
            angle_weight: the cost of each radian of a turn; 0 by default.
            u_turn_penalty: the cost of a U-turn; ``inf`` forbids it.
            u_turn_angle: a turn of more than so many degrees is a U-turn; 120 by default.
            turn_cost: ``turn_cost(arriving, leaving)`` for two headings from 0 up to 360, or for
                arrays of them, which is faster. It returns 0 or more, or ``inf`` to forbid.
            labels: the cities' names; 0 to n − 1 by default.
            points: coordinates to draw the cities at.
            name: a name for tables and plots.
            route: the ends and rules of the route; see `RouteOptions`.
        """
        matrix, labels = labelled_arcs(cost, labels, "cost")
        leaving, _ = frames.aligned(leaving, labels, "leaving", gap=np.nan, rename=True)
        arriving, _ = frames.aligned(arriving, labels, "arriving", gap=np.nan, rename=True)
        problem = object.__new__(cls)
        problem._set(
            matrix=matrix,
            leaving=heading_matrix(leaving, "leaving", matrix),
            arriving=heading_matrix(arriving, "arriving", matrix),
            angle_weight=checked_weight(angle_weight, 0.0, "angle_weight"),
            distance_weight=1.0,
            fees=TurnFees.of(u_turn_penalty, u_turn_angle, turn_cost),
        )
        if points is not None:
            coordinates, degrees, _ = _on_map(points, labels, len(matrix))
            problem._set(points=coordinates, degrees=degrees)
        problem._set_cities(len(matrix), labels, name, route)
        return problem

    @cached_property
    def integral(self) -> bool:
        """Whether every tour's cost is a whole number."""
        if self.triples is not None:
            return is_integral(self.triples)
        if self.matrix is None or self.angle_weight or self.fees.function is not None:
            return False
        return is_integral(self.matrix) and is_integral(np.array(self.fees.u_turn_penalty))

    @cached_property
    def forbids_turns(self) -> bool:
        """Whether some turn may cost ``inf``, as any may under a user's function."""
        if self.triples is not None:
            return bool(self.triples.max() == np.inf)
        return self.fees.u_turn_penalty == np.inf or self.fees.function is not None

    def turn_cost(self, before: Ints, at: Ints, after: Ints) -> Floats:
        """The cost of each turn between stops, beyond its arcs' own. The arrays broadcast."""
        i, j, k = (np.minimum(stops, self.n - 1) for stops in (before, at, after))
        if self.triples is not None:
            costs: Floats = self.triples[i, j, k]
        else:
            angles, fees = self.turn_angle(i, j, k), self.fees
            costs = self.angle_weight * angles
            if fees.u_turn_penalty:
                costs = costs + np.where(angles > fees.u_turn_radians, fees.u_turn_penalty, 0.0)
            if fees.function is not None:
                costs = costs + fees.by_function(self.headings(i, j)[1], self.headings(j, k)[0])
        if self.route.path:
            return np.where((before == self.n) | (at == self.n) | (after == self.n), 0.0, costs)
        return costs

    def turn_angle(self, before: Ints, at: Ints, after: Ints) -> Floats:
        """The change of heading in radians between cities, which have points or headings."""
        if self.matrix is not None:
            return angle_between(self.headings(before, at)[1], self.headings(at, after)[0])
        assert self.points is not None
        return turning_angle(self.points[before], self.points[at], self.points[after])

    def headings(self, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
        """The heading at the start and at the end of each arc between cities; NaN if none."""
        if self.leaving is not None and self.arriving is not None:
            return self.leaving[tails, heads], self.arriving[tails, heads]
        assert self.points is not None
        straight = bearing(self.points[tails], self.points[heads])
        return straight, straight

    def pair_costs(self, tails: Ints, heads: Ints, directed: bool = True) -> Sparse:
        """Q holds each turn once: at (arc in, arc out), or above the diagonal for edges."""
        require_memory(
            150 * len(tails) ** 2 / self.size * (1 if directed else 2),
            f"The quadratic objective of {self.n:,} cities with turn costs",
            "Use solver='auto' or 'heuristic'.",
        )
        into, out, turns = consecutive_arcs(tails, heads, self.size, directed, self.fewest_stops)
        costs = self.turn_cost(*turns)
        if turn := self._forbidden_turn(costs, *turns):
            raise InputError(
                f"The turn {turn} is forbidden, which a matrix Q cannot express. Use solver="
                "'auto', 'heuristic', 'highs' or 'scip' with no model options, or give the turn "
                "a large finite cost."
            )
        Q = sp.csr_array((costs, (into, out)), shape=(len(tails),) * 2)
        Q.eliminate_zeros()
        return Q

    def to_qtsp(self) -> QTSP:
        """The same tours at the same costs, as a general QTSP with a sparse Q."""
        require_memory(
            150 * self.n**3, f"A QTSP with {self.n:,} cities", "Solve the AdjacentQTSP itself."
        )
        cities = np.arange(self.n)
        general = QTSP(
            self.pair_costs(*all_arcs(self.n)),
            self._city_costs(cities[:, None], cities),
            labels=self.labels,
            name=self.name,
        )
        general._set(points=self.points, degrees=self.degrees)
        general._set_route(self.route)
        return general

    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        if self.matrix is not None:
            return self.matrix[tails, heads]
        if self.points is None or not self.distance_weight:
            return np.zeros(np.broadcast(tails, heads).shape)
        return self.distance_weight * euclidean(self.points[tails], self.points[heads])

    def _quadratic_cost(self, order: Ints) -> float:
        turns = np.roll(order, 1), order, np.roll(order, -1)
        costs = self.turn_cost(*turns)
        if turn := self._forbidden_turn(costs, *turns):
            raise InvalidSolutionError(f"The tour makes the turn {turn}, which is forbidden.")
        return math.fsum(costs.tolist())

    def _forbidden_turn(self, costs: Floats, *stops: Ints) -> str:
        """The first turn whose cost is infinite, in the user's labels; or nothing."""
        first = np.flatnonzero(np.isinf(costs))[:1]
        return " → ".join(repr(self.labels[stop]) for column in stops for stop in column[first])

    def _has_edge_costs(self) -> bool:
        if self.triples is not None:
            return np.array_equal(self.triples, self.triples.T)
        return self.fees.function is None and self.has_two_way_arcs

    @cached_property
    def has_two_way_arcs(self) -> bool:
        """Whether the way back along each arc has the same cost, and the opposite headings."""
        if self.matrix is None or self.leaving is None or self.arriving is None:
            return True
        apart = np.abs(self.leaving - self.arriving.T)
        is_opposite = np.abs(apart - 180) < 1e-12
        is_opposite |= np.isnan(self.leaving) & np.isnan(self.arriving.T)
        return bool(is_opposite.all()) and np.array_equal(self.matrix, self.matrix.T)

    def data(self) -> Mapping[str, Any]:
        costs = next(x for x in (self.triples, self.matrix, self.points) if x is not None)
        weights = self.angle_weight, self.distance_weight
        data = {"costs": costs, "weights": weights, "route": self.route}
        if self.matrix is not None:
            data["headings"] = self.leaving, self.arriving
        return data | ({"fees": self.fees} if self.fees else {})

    def facts(self) -> dict[str, Any]:
        facts, fees = super().facts(), self.fees
        if self.kind == "adjacent":
            facts["symmetric"] = self.symmetric
        if self.triples is None:
            facts |= {"angle_weight": self.angle_weight, "distance_weight": self.distance_weight}
        if fees.u_turn_penalty:
            facts |= {"u_turn_penalty": fees.u_turn_penalty, "u_turn_angle": fees.u_turn_angle}
        if fees.function is not None:
            facts["turn_cost"] = getattr(fees.function, "__name__", "a function")
        return facts


def consecutive_arcs(
    tails: Ints, heads: Ints, n: int, directed: bool, fewest_stops: int = 3
) -> tuple[Ints, Ints, Ints]:
    """Every turn that the arcs or edges allow a tour of n stops, once.

    Returns the positions of the arcs in and out, and the rows i, j and k of the turns' stops.
    """
    arcs = np.arange(len(tails))
    if not directed:
        arcs, tails, heads = np.tile(arcs, 2), np.r_[tails, heads], np.r_[heads, tails]
    by_tail = np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[by_tail], np.arange(n + 1))
    counts = np.diff(starts)[heads]
    into = np.repeat(np.arange(len(tails)), counts)
    out = by_tail[np.arange(len(into)) + (starts[heads] - np.cumsum(counts) + counts)[into]]
    may_return = min(n, fewest_stops) <= 2
    kept = (tails[into] != heads[out]) | may_return if directed else arcs[into] < arcs[out]
    into, out = into[kept], out[kept]
    return arcs[into], arcs[out], np.array([tails[into], heads[into], heads[out]])


def _on_map(
    points: Any, labels: frames.Labels, n: int | None = None
) -> tuple[Floats, Floats | None, frames.Labels]:
    """A user's points, in kilometres if they were degrees; those degrees; and the labels."""
    values, labels = frames.points_of(points, labels)
    coordinates = point_array(values, n)
    if not frames.has_degrees(points):
        return coordinates, None, labels
    globe.require_degrees(coordinates)
    return point_array(globe.projected(coordinates)), coordinates, labels


def _triple_array(data: Any) -> Floats:
    given = float_array(data, "cost")
    if given.ndim != 3 or len(set(given.shape)) != 1:
        raise InputError(
            f"cost must be n × n × n, but its shape is {given.shape}. "
            "For coordinates, use AdjacentQTSP.from_points."
        )
    require_memory(2 * given.nbytes, f"The turn costs of {len(given):,} cities", "Give points.")
    triples, cities = given.copy(), np.arange(len(given))
    triples[cities, cities] = triples[:, cities, cities] = triples[cities, :, cities] = 0.0
    require_finite(triples, "cost", missing=True)
    triples.flags.writeable = False
    return triples
