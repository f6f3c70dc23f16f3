"""What all problems whose solution is an order of cities have in common.

Solvers see only closed tours over *stops*, numbered 0 to ``size`` − 1. The stops are the cities
and, for an open path, one more stop, the *depot*, which joins the path's ends at no cost. Required
and forbidden arcs and fixed ends all become missing arcs, so a solver that honours missing arcs
and `fixed_edges` honours every route without `rules`. Under those, a tour may leave stops out.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self, TypeVar, Unpack

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints, Sparse
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.limits import require_memory
from qtsp_models.problems.base import Label, Problem, checked_labels
from qtsp_models.problems.route import Arc, Route, RouteOptions
from qtsp_models.rules.base import Rule, Stops
from qtsp_models.rules.conflicts import precedence_against_window, stranded
from qtsp_models.rules.groups import Groups
from qtsp_models.rules.optional import OptionalStops
from qtsp_models.rules.values import clock_time
from qtsp_models.rules.windows import Visit, Windows

Kind = TypeVar("Kind", bound=Rule)


class TourProblem(Problem):
    """Visit every city once, unless a rule lets the tour skip it.

    Attributes:
        route: the ends, the arcs and the rules, as they were given.
        points: coordinates to draw the cities at, if there are any.
        degrees: each city's latitude and longitude, if it lies on the globe.
        clock: whether times are minutes after midnight, to be shown as 09:30.
    """

    route: Route
    points: Floats | None = None
    degrees: Floats | None = None
    clock: bool = False

    def _set_cities(
        self, n: int, labels: Iterable[Label] | None, name: str, route: RouteOptions
    ) -> None:
        if n == 0:
            raise InputError("There are no cities. Give at least one.")
        self._set(labels=checked_labels(labels, n), name=name)
        self._set_route(Route().extended(route, self.positions) if route else Route())

    def _set_route(self, route: Route) -> None:
        self._set(route=route)
        if route.rules and self.family == "cycle":
            raise InputError(
                f"A HamiltonianCycle takes no {route.rules[0].name}. Use TSP.from_graph."
            )
        if any(rule.ordered for rule in self._stated_rules) and self.start_stop is None:
            raise InputError(
                "Precedences and windows count from the first city, but here every city may be "
                "skipped. Name it with first=, or use path=True."
            )

    def with_route(self, **route: Unpack[RouteOptions]) -> Self:
        """Return the same problem with more rules. See `RouteOptions`."""
        return self._along(self.route.extended(route, self.positions))

    def without_rules(self) -> Self:
        """Return the same costs, ends and arcs, with every city visited, in any order."""
        return self._along(self.route.without_rules())

    def route_options(self) -> dict[str, Any]:
        """The keywords that give a problem with these labels this route, rules included."""
        return self.route.keywords(self.labels)

    def _along(self, route: Route) -> Self:
        twin = object.__new__(type(self))
        twin._set(
            **{
                key: value
                for key, value in vars(self).items()
                if not isinstance(getattr(type(self), key, None), cached_property)
            }
        )
        twin._set_route(route)
        return twin

    # What a subclass supplies, between real cities.

    @abstractmethod
    def _city_costs(self, tails: Ints, heads: Ints) -> Floats:
        """The linear cost of each arc, or inf if it is missing. The arrays broadcast."""

    @abstractmethod
    def _has_edge_costs(self) -> bool:
        """Whether the costs depend only on which edges are used, not on their directions."""

    def _quadratic_cost(self, order: Ints) -> float:
        """The cost beyond the arcs' own of a closed order of stops."""
        return 0.0

    def pair_costs(self, tails: Ints, heads: Ints, directed: bool = True) -> Sparse | None:
        """Q over the given arcs between stops (edges if not ``directed``); None if linear."""
        return None

    def obstruction(self) -> str | None:
        """A plain reason why there is no tour, if the problem knows of one."""
        return self._contradiction if self.rules else None

    @cached_property
    def _contradiction(self) -> str | None:
        reasons = (rule.obstruction() for rule in self.rules)
        reason = next(filter(None, reasons), None) or precedence_against_window(self.rules)
        if reason or self.fewest_stops < 2:
            return reason
        return stranded(self.rules, self.stops, np.isfinite(self.arc_costs()))

    # Precedences, windows, optional cities and groups.

    @cached_property
    def stops(self) -> Stops:
        """Which stops are on every tour, and where order and time count from."""
        route, certain = self.route, np.ones(self.size, np.bool_)
        for rule in route.rules:
            certain[list(rule.skippable())] = False
            if isinstance(rule, Groups):  # It is the last rule.
                certain[[group[0] for group in rule.members if len(group) == 1]] = True
        certain[[stop for arc in self.required_arcs + self.fixed_edges for stop in arc]] = True
        if route.first is not None:
            certain[route.first] = True
        start = self.n if route.path else route.first
        if start is None and certain.any():
            start = int(certain.argmax())
        ends = start, route.first if route.path else start, route.last
        if not any(isinstance(rule, Windows) for rule in route.rules):
            return Stops(self.labels, certain, *ends)
        # Only windows need these, and they delay the freeing of the problem by referring to it.
        costs = self._city_costs if self.family == "tsp" else None
        return Stops(self.labels, certain, *ends, costs, self._time_text)

    def _time_text(self, time: float) -> str:
        return clock_time(time) if self.clock else f"{round(time, 3) if time >= 1 else time:.13g}"

    @cached_property
    def _stated_rules(self) -> tuple[Rule, ...]:
        return tuple(rule.on(self.stops) for rule in self.route.rules)

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The rules beyond ends and arcs, which only a solver that knows them may take on."""
        return tuple(rule for rule in self._stated_rules if rule.count())

    def rule(self, kind: type[Kind]) -> Kind | None:
        """The problem's rule of this kind, or None."""
        return next((rule for rule in self._stated_rules if isinstance(rule, kind)), None)

    @property
    def start_stop(self) -> int | None:
        """A stop on every tour, which order and time count from; None if any may be skipped."""
        return self.stops.start

    @cached_property
    def optional_stops(self) -> tuple[int, ...]:
        """The stops that a tour may leave out, as optional or as members of a group."""
        return tuple(np.flatnonzero(~self.stops.certain).tolist())

    @cached_property
    def skip_costs(self) -> Floats:
        """What it costs to leave out each stop."""
        costs, optional = np.zeros(self.size), self.rule(OptionalStops)
        for city, penalty in optional.penalties if optional else ():
            costs[city] = 0.0 if self.stops.certain[city] else penalty
        return costs

    @cached_property
    def fewest_stops(self) -> int:
        """No tour has fewer stops. One of a single stop has no arc; one of two goes and returns."""
        groups, certain = self.rule(Groups), self.stops.certain
        needed = groups.fewest_stops if groups else int(certain.sum())
        return max(needed, 1 + self.route.path)

    def timetable(self, solution: Iterable[Any]) -> list[Visit]:
        """The times at each city from the first on, and last those of a round trip's return.

        It is empty unless the problem has ``windows``, ``service`` or ``travel_time``.
        """
        windows = self.rule(Windows)
        visits = windows.timetable(self.from_start(self.order(solution))) if windows else []
        return [Visit(self.labels[stop], *times) for stop, *times in visits if stop < self.n]

    def arrival_times(self, solution: Iterable[Any]) -> list[float] | None:
        """When each city of a solution is reached, before any wait; None without a `timetable`."""
        cities = list(solution)
        arrivals = {visit.city: visit.arrives for visit in self.timetable(cities)[::-1]}
        return [arrivals[city] for city in cities] if arrivals else None

    def from_start(self, order: Ints) -> Ints:
        """A closed order of stops, turned so that `start_stop` comes first."""
        return np.roll(order, -int(np.argmax(order == self.start_stop)))

    # The closed tour that solvers see.

    @property
    def size(self) -> int:
        """The number of stops. The depot of an open path is stop n."""
        return self.n + self.route.path

    @property
    def fixed_edges(self) -> tuple[Arc, ...]:
        """Pairs of stops that must be neighbours, in either direction."""
        return self.route.fixed_edges

    @cached_property
    def required_arcs(self) -> tuple[Arc, ...]:
        """The user's required arcs, and those that join fixed ends to the depot."""
        route, depot = self.route, self.n
        start = [(depot, route.first)] if route.path and route.first is not None else []
        end = [(route.last, depot)] if route.last is not None else []
        return (*route.required, *start, *end)

    @cached_property
    def symmetric(self) -> bool:
        """Whether a tour can be chosen as a set of edges, and given its direction afterwards."""
        forbidden = set(self.route.forbidden)
        has_fixed_end = len(self.required_arcs) > len(self.route.required)
        return (
            len(self.route.required) + has_fixed_end <= 1
            and all((head, tail) in forbidden for tail, head in forbidden)
            and not any(rule.ordered for rule in self.rules)
            and self._has_edge_costs()
        )

    @property
    def required_edges(self) -> tuple[Arc, ...]:
        """The edges, lesser stop first, that every tour of a `symmetric` problem uses."""
        edges = {(min(arc), max(arc)) for arc in self.required_arcs}
        return tuple(sorted(edges.union(self.fixed_edges)))

    def arc_cost(self, tails: Ints, heads: Ints, directed: bool = True) -> Floats:
        """The linear cost of each arc between stops, or inf if no valid tour may use it.

        If not ``directed``, the arcs stand for edges, and `required_edges` is the caller's duty.
        """
        costs = self._plain_arc_cost(tails, heads, directed)
        for rule in self.rules:
            costs = np.where(rule.rules_out(tails, heads), np.inf, costs)
        return costs

    def _plain_arc_cost(self, tails: Ints, heads: Ints, directed: bool = True) -> Floats:
        last = self.n - 1
        costs = self._city_costs(np.minimum(tails, last), np.minimum(heads, last))
        if self.route.path:
            costs = np.where((tails > last) | (heads > last), 0.0, costs)
        return np.where(self._ruled_out(tails, heads, directed), np.inf, costs)

    def arc_costs(self, directed: bool = True) -> Floats:
        """`arc_cost` for all pairs of stops, as a new matrix with inf on its diagonal."""
        require_memory(
            24 * self.size**2,
            f"The cost matrix of {self.n:,} cities",
            "Use solver='heuristic', which needs none.",
        )
        stops = np.arange(self.size)
        blocks = np.array_split(stops, 1 + self.size**2 // 2**18)
        return np.vstack([self.arc_cost(rows[:, None], stops, directed) for rows in blocks])

    def arcs(self, directed: bool = True) -> tuple[Ints, Ints]:
        """Tails and heads of the usable arcs in row-major order; or edges, lesser stop first."""
        usable = np.isfinite(self.arc_costs(directed))
        tails, heads = np.nonzero(usable if directed else np.triu(usable))
        return tails, heads

    def _ruled_out(self, tails: Ints, heads: Ints, directed: bool) -> Bools:
        ruled_out: Bools = tails == heads
        if self.route.forbidden:
            codes = [tail * self.size + head for tail, head in self.route.forbidden]
            ruled_out |= np.isin(tails * self.size + heads, codes)
        if directed and self.required_arcs:
            successor, predecessor = self._forced_neighbours
            ruled_out |= (successor[tails] != -1) & (successor[tails] != heads)
            ruled_out |= (predecessor[heads] != -1) & (predecessor[heads] != tails)
        return ruled_out

    @cached_property
    def _forced_neighbours(self) -> tuple[Ints, Ints]:
        """Each stop's required successor and predecessor: −1 if free, −2 if two are required."""
        successor, predecessor = np.full((2, self.size), -1)
        for tail, head in self.required_arcs:
            successor[tail] = head if successor[tail] == -1 else -2
            predecessor[head] = tail if predecessor[head] == -1 else -2
        return successor, predecessor

    # Between a user's solution and a solver's order.

    def solution(self, order: Iterable[int]) -> list[Label]:
        """Turn a closed order of stops into the user's labels, from the first city on."""
        stops = [int(stop) for stop in order]
        if self.required_arcs and self.symmetric:
            tail, head = self.required_arcs[0]
            if stops[stops.index(head) - 1] != tail:
                stops.reverse()
        begin = stops.index(min(stops) if self.start_stop is None else self.start_stop)
        labels, cities = self.labels, stops[begin + self.route.path :] + stops[:begin]
        return [labels[stop] for stop in cities]

    def order(self, solution: Iterable[Any]) -> Ints:
        """Turn a user's solution into a closed order of stops. Only `optional_stops` may lack."""
        stops = self._distinct_positions(solution, "city")
        if len(stops) < self.n:
            if absent := set(range(self.n)).difference(stops, self.optional_stops):
                raise InvalidSolutionError(
                    f"The tour has {len(stops)} of the {self.n} cities: "
                    f"{self.labels[min(absent)]!r} is missing."
                )
            if not stops:
                raise InvalidSolutionError("The tour is empty. It must visit at least one city.")
        return np.array([*stops, *range(self.n, self.size)], dtype=np.int64)

    def cost(self, solution: Iterable[Any]) -> float:
        order = self.order(solution)
        if len(order) == 1:
            return self._keep_rules(order)
        following = np.roll(order, -1)
        self._check_arcs(order, following)
        costs = self._plain_arc_cost(order, following)
        for step in np.flatnonzero(np.isinf(costs)):
            arc = self._describe(order[step], following[step])
            raise InvalidSolutionError(f"The tour goes {arc}, but there is no such arc.")
        return math.fsum([*costs.tolist(), self._keep_rules(order), self._quadratic_cost(order)])

    def _keep_rules(self, order: Ints) -> float:
        """Check the rules, and return the cost of the stops that are left out."""
        if not self.rules:
            return 0.0
        for rule in self.rules:
            rule.check(self.from_start(order))
        return math.fsum(np.delete(self.skip_costs, order).tolist())

    def _check_arcs(self, order: Ints, following: Ints) -> None:
        successor = np.full(self.size, -1)
        successor[order] = following
        for tail, head in self.required_arcs:
            if successor[tail] != head:
                raise InvalidSolutionError(f"The tour must go {self._describe(tail, head)}.")
        for tail, head in self.route.forbidden:
            if successor[tail] == head:
                raise InvalidSolutionError(f"The tour must not go {self._describe(tail, head)}.")
        for tail, head in self.fixed_edges:
            if successor[tail] != head and successor[head] != tail:
                arc = self._describe(tail, head)
                raise InvalidSolutionError(f"The tour must use the fixed edge {arc}, either way.")

    def _describe(self, tail: int, head: int) -> str:
        origin = "its start" if tail == self.n else repr(self.labels[tail])
        destination = "its end" if head == self.n else repr(self.labels[head])
        return f"from {origin} to {destination}"

    def facts(self) -> dict[str, Any]:
        rules: Mapping[str, Any] = {
            "path": self.route.path,
            "required": len(self.route.required),
            "forbidden": len(self.route.forbidden),
            "fixed_edges": len(self.fixed_edges),
        } | {rule.name: rule.count() for rule in self.rules}
        return super().facts() | {rule: value for rule, value in rules.items() if value}
