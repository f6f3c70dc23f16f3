"""Time windows: wait if early, and never arrive late.

The clock starts at 0, or when the first city's window opens. τ_ij is the service at i plus the
travel to j, and t_i the time at which service at i begins. With each window [e_i, l_i] narrowed to
the times that a tour can have, and v_i the visit of i:

    t_i + τ_ij ≤ t_j + M (1 − x_ij)                       M = l_i + τ_ij − e_j
    t_j ≥ e_j + Σ_i max(0, e_i + τ_ij − e_j) x_ij
    t_i ≤ l_i − Σ_j max(0, l_i + τ_ij − l_j) x_ij
    Σ τ_ij x_ij ≤ l_start − e_start

The second and third are the lifted bounds of Desrochers and Laporte. They alone tie times to the
start, for which e is the time of leaving and l the latest return. The last only helps the LP.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints, float_array, require_finite
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.frames import aligned
from qtsp_models.limits import require_memory
from qtsp_models.rules.base import Network, Rule, Stops, arcs_of
from qtsp_models.rules.narrowing import Narrowed, narrow
from qtsp_models.rules.values import Positions, by_city, number_of

# A sum of times may pass a deadline by this share of it, which is rounding: 0.1 + 0.2 > 0.3.
ROUNDING = 1e-12


class Visit(NamedTuple):
    """When a tour arrives at a city, begins its service after any wait, and leaves."""

    city: Any
    arrives: float
    begins: float
    leaves: float


@dataclass(frozen=True)
class Windows(Rule):
    """``spans``: (city, opens, closes). ``service``: (city, time). ``travel``: n × n floats."""

    name = "windows"
    ordered = True
    spans: tuple[tuple[int, float, float], ...] = ()
    service: tuple[tuple[int, float], ...] = ()
    travel: bytes | None = None  # Unlike an array, bytes are immutable and can be compared.

    def extended(self, options: Mapping[str, Any], positions: Positions) -> Self:
        spans = {span[0]: span for span in self.spans}
        entries = by_city(options.get(self.name, {}), self.name, positions, "(opens, closes)")
        spans |= {city: (city, *_span(value, place)) for city, place, value in entries}
        entries = by_city(options.get("service", {}), "service", positions, "time")
        service = dict(self.service) | {c: number_of(value, at, 0) for c, at, value in entries}
        given = options.get("travel_time")
        travel = self.travel if given is None else _travel_matrix(given, positions).tobytes()
        return type(self)(tuple(sorted(spans.values())), tuple(sorted(service.items())), travel)

    def keywords(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        given = {
            self.name: {labels[city]: (opens, closes) for city, opens, closes in self.spans},
            "service": {labels[city]: time for city, time in self.service},
        }
        travel = {"travel_time": self._matrix(len(labels))} if self.travel else {}
        return {keyword: value for keyword, value in given.items() if value} | travel

    def count(self) -> int:
        return len(self.spans)

    def on(self, stops: Stops) -> Self:
        if self.travel is None and stops.costs is None:
            raise InputError(
                "windows and service need travel times, which only a TSP's costs can stand for. "
                "Give travel_time, an n × n matrix."
            )
        return super().on(stops)

    def _matrix(self, n: int) -> Floats:
        assert self.travel is not None
        return np.frombuffer(self.travel).reshape(n, n)

    @cached_property
    def _columns(self) -> tuple[Floats, Floats, Floats]:
        opens, closes, service = np.zeros((3, self.stops.size))
        closes[:] = np.inf
        for city, *span in self.spans:
            opens[city], closes[city] = max(span[0], 0.0), span[1]
        for city, time in self.service:
            service[city] = time
        return opens, closes, service

    @property
    def opens(self) -> Floats:
        """The earliest time at which each stop's service may begin."""
        return self._columns[0]

    @cached_property
    def deadlines(self) -> Floats:
        """The latest arrival at each stop, with room for rounding."""
        return self._columns[1] + ROUNDING * np.abs(self._columns[1])

    def travel_time(self, tails: Ints, heads: Ints) -> Floats:
        """The time on each arc between stops. The arrays broadcast."""
        n, costs = len(self.stops.labels), self.stops.costs
        ends = np.minimum(tails, n - 1), np.minimum(heads, n - 1)
        times = self._matrix(n)[ends] if self.travel or costs is None else costs(*ends)
        times = np.where((tails == heads) | (tails == n) | (heads == n), 0.0, times)
        if times.size and times.min() < 0:
            raise InputError("A negative cost cannot stand for a travel time. Give travel_time.")
        return times

    @cached_property
    def durations(self) -> Floats:
        """τ for all pairs of stops."""
        size = self.stops.size
        require_memory(64 * size**2, f"The travel times of {size:,} stops", "Plan fewer stops.")
        stops = np.arange(size)
        return self._columns[2][:, None] + self.travel_time(stops[:, None], stops)

    @cached_property
    def narrowed(self) -> Narrowed:
        """The times, the order and the arcs that the windows leave."""
        return narrow(self.opens, self.deadlines, self.durations, self.stops)

    def timetable(self, order: Ints) -> list[Visit]:
        """The times at each stop of a closed order that begins at the start, and at its return."""
        opens, service = self.opens[order].tolist(), self._columns[2][order].tolist()
        legs = self.travel_time(order, np.roll(order, -1)).tolist()
        visits, arrives = [], opens[0]
        for stop, earliest, stay, leg in zip(order.tolist(), opens, service, legs, strict=True):
            begins = max(arrives, earliest)
            visits.append(Visit(stop, arrives, begins, begins + stay))
            arrives = begins + (stay + leg)
        return [*visits, Visit(visits[0].city, arrives, arrives, arrives)]

    def check(self, order: Ints) -> None:
        for step, (stop, arrives, *_) in enumerate(self.timetable(order)):
            if arrives == math.inf:
                tail, head = self.stops.name(order[step - 1]), self.stops.name(stop)
                raise InvalidSolutionError(f"There is no travel time from {tail} to {head}.")
            if arrives > self.deadlines[stop]:
                raise InvalidSolutionError(
                    f"The tour {'returns to' if step == len(order) else 'reaches'} "
                    f"{self.stops.name(stop)} at {self.too_late(arrives, stop)}."
                )

    def too_late(self, time: float, stop: int | np.integer[Any]) -> str:
        """An arrival and the closing that it misses, for a message."""
        arrives, closes = map(self.stops.time, (time, self._columns[1][stop]))
        return f"{arrives}, {'just ' * (arrives == closes)}after its window closes at {closes}"

    def rules_out(self, tails: Ints, heads: Ints) -> Bools:
        return ~self.narrowed.usable[tails, heads]

    def obstruction(self) -> str | None:
        stops, soonest, least = self.stops, self.narrowed.soonest, self.narrowed.least
        name, start = stops.name, stops.start
        certain = np.flatnonzero(stops.certain[: len(stops.labels)])
        for city in certain[soonest[certain] > self.deadlines[certain]]:
            if soonest[city] == np.inf:
                return f"No way to {name(city)} has a travel time."
            return (
                f"The window of {name(city)} cannot be reached: the soonest arrival is at "
                f"{self.too_late(soonest[city], city)}."
            )
        arrivals = soonest[:, None] + least
        arrivals[start, start] += self.durations[start, start]
        late = arrivals > self.deadlines
        for city in certain[late[certain, start]]:
            assert start is not None
            return (
                f"After {name(city)}, no tour is back at {name(start)} before "
                f"{self.too_late(arrivals[city, start], start)}."
            )
        for a, b in certain[np.argwhere((late & late.T)[np.ix_(certain, certain)])]:
            return f"Whichever of {name(a)} and {name(b)} comes first, the other is reached late."
        return None

    def constrain(self, block: Any, net: Network) -> None:
        import pyomo.environ as pyo

        start, city, x = self.stops.start, net.cities, arcs_of(net)
        assert start is not None
        tau = self.durations.tolist()
        early, late = self.narrowed.earliest.tolist(), self.narrowed.latest.tolist()
        others = [stop for stop in range(self.stops.size) if stop != start]
        bounds = {city[stop]: (early[stop], late[stop]) for stop in others}
        block.time = pyo.Var(list(bounds), bounds=bounds)
        t = {stop: block.time[city[stop]] for stop in others}
        delays, hurries = defaultdict(list), defaultdict(list)
        for (i, j), used in x.items():
            if early[i] + tau[i][j] > early[j]:
                delays[j].append((early[i] + tau[i][j] - early[j]) * used)
            if late[i] + tau[i][j] > late[j] + 4 * ROUNDING * late[j]:
                hurries[i].append((late[i] + tau[i][j] - late[j]) * used)
        inner = [(i, j) for i, j in x if start not in (i, j)]
        binding = [(i, j) for i, j in inner if late[i] + tau[i][j] > early[j]]

        def travel(_: Any, i: int, j: int) -> Any:
            return t[i] + tau[i][j] <= t[j] + (late[i] + tau[i][j] - early[j]) * (1 - x[i, j])

        def not_before(_: Any, j: int) -> Any:
            return t[j] >= early[j] + pyo.quicksum(delays[j])

        def not_after(_: Any, i: int) -> Any:
            return t[i] <= late[i] - pyo.quicksum(hurries[i])

        if legs := [tau[i][j] * used for (i, j), used in x.items() if tau[i][j]]:
            block.whole_tour = pyo.Constraint(expr=pyo.quicksum(legs) <= late[start] - early[start])
        block.travel = pyo.Constraint(binding, rule=travel)
        block.not_before = pyo.Constraint([j for j in others if delays[j]], rule=not_before)
        block.not_after = pyo.Constraint([i for i in others if hurries[i]], rule=not_after)


def _span(window: Any, place: str) -> tuple[float, float]:
    if isinstance(window, str) or not hasattr(window, "__len__") or len(window) != 2:
        raise InputError(f"{place} is {window!r}. Give a pair of times, (opens, closes).")
    first, second = window
    opens = 0.0 if first in (None, -math.inf) else number_of(first, f"The opening of {place}")
    if second in (None, math.inf):
        return opens, math.inf
    closes = number_of(second, f"The closing of {place}")
    if first is not None and first > closes:
        raise InputError(f"{place} closes at {second}, before it opens at {first}. Swap the two.")
    return min(opens, closes), closes


def _travel_matrix(data: Any, positions: Positions) -> Floats:
    n = len(positions)
    times = float_array(aligned(data, list(positions), "travel_time")[0], "travel_time").copy()
    if times.shape != (n, n):
        raise InputError(f"travel_time must be {n} × {n}, but its shape is {times.shape}.")
    np.fill_diagonal(times, 0.0)
    require_finite(times, "travel_time", missing=True)
    for i, j in np.argwhere(times < 0)[:1]:
        raise InputError(f"travel_time[{i}, {j}] is {times[i, j]:g}. Give 0 or more.")
    return times
