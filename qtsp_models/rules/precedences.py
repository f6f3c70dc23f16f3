"""Some cities before others: the sequential ordering problem.

A pair (a, b) binds only if both are visited. With u_i the position of i after the start, v_i its
visit:

    lo_i ≤ u_i ≤ hi_i                      the certain stops before and after i take the rest
    u_i − u_j + M x_ij + (M − 2) x_ji ≤ M − 1                      M = hi_i − lo_j + 1
    u_a + 1 ≤ u_b + M (2 − v_a − v_b)                              M = hi_a − lo_b + 1

The second is Desrochers and Laporte's lifting of the MTZ rows (thesis §2.1.3), with the least M.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.errors import InvalidSolutionError
from qtsp_models.rules.base import Network, Rule, arcs_of
from qtsp_models.rules.ordering import arcs_against, are_apart, closure, with_ends
from qtsp_models.rules.values import Positions, pairs_of


@dataclass(frozen=True)
class Precedences(Rule):
    """``pairs``: each (a, b) for which a is visited before b."""

    name = "precedences"
    ordered = True
    pairs: tuple[tuple[int, int], ...] = ()

    def extended(self, options: Mapping[str, Any], positions: Positions) -> Self:
        added = pairs_of(options.get(self.name, ()), self.name, positions)
        return type(self)(tuple(sorted(added.union(self.pairs))))

    def keywords(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {self.name: [(labels[a], labels[b]) for a, b in self.pairs]}

    def count(self) -> int:
        return len(self.pairs)

    @cached_property
    def _ends(self) -> Ints:
        return np.array(self.pairs, np.int64).reshape(-1, 2).T

    @cached_property
    def before(self) -> Bools:
        """Whether i comes before j on every tour that visits both."""
        stated = np.zeros((self.stops.size,) * 2, np.bool_)
        stated[*self._ends] = True
        return closure(with_ends(stated, self.stops), self.stops.certain)

    def check(self, order: Ints) -> None:
        place = np.full(self.stops.size, np.nan)
        place[order] = np.arange(len(order))
        earlier, later = self._ends
        for pair in np.flatnonzero(place[earlier] > place[later]):
            a, b = self.stops.name(earlier[pair]), self.stops.name(later[pair])
            raise InvalidSolutionError(f"The tour must visit {a} before {b}.")

    def rules_out(self, tails: Ints, heads: Ints) -> Bools:
        return self._against[tails, heads]

    @cached_property
    def _against(self) -> Bools:
        return arcs_against(self.before, self.stops)

    def obstruction(self) -> str | None:
        stops = self.stops
        if not self.before.diagonal()[stops.certain].any():
            return None
        binding = [(a, b) for a, b in self.pairs if stops.certain[a] and stops.certain[b]]
        for a, b in binding:
            if b == stops.first or a == stops.last:
                early, late = stops.name(a), stops.name(b)
                end = f"starts at {late}" if b == stops.first else f"ends at {early}"
                return f"{early} must come before {late}, but the route {end}."
        import networkx as nx

        cycle = [stops.name(a) for a, _ in nx.find_cycle(nx.DiGraph(binding))]
        return f"The precedences form a cycle: {' before '.join([*cycle, cycle[0]])}."

    def constrain(self, block: Any, net: Network) -> None:
        import pyomo.environ as pyo

        stops, city, x = self.stops, net.cities, arcs_of(net)
        apart = are_apart(self.before, stops.certain)
        lo = self.before[stops.certain].sum(axis=0)
        hi = np.maximum(stops.size - 1 - self.before[:, stops.certain].sum(axis=1), lo)
        hi[stops.start] = lo[stops.start]
        bounds = dict(zip(city, zip(lo.tolist(), hi.tolist(), strict=True), strict=True))
        block.position = pyo.Var(city, bounds=bounds)
        u = [block.position[index] for index in city]

        def follow(_: Any, i: int, j: int) -> Any:
            M = int(hi[i] - lo[j] + 1)
            return u[i] - u[j] + M * x[i, j] + (M - 2) * x.get((j, i), 0) <= M - 1

        # A pair with a certain stop between its cities follows from shorter pairs, unless the
        # pairs contradict each other.
        needed = [(a, b) for a, b in self.pairs if not apart[a, b] or self.before[b, a]]

        def precede(_: Any, a: int, b: int) -> Any:
            M = max(int(hi[a] + 1 - lo[b]), 0)
            return u[a] + 1 <= u[b] + M * (2 - net.visited(city[a]) - net.visited(city[b]))

        block.follow = pyo.Constraint([arc for arc in x if stops.start not in arc], rule=follow)
        block.precede = pyo.Constraint(needed, rule=precede)
