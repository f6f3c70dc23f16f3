"""One city of each group: the generalised TSP. A city in no group is visited as usual.

With v_i the visit of i, for each group G:

    Σ_{i ∈ G} v_i = 1
    Σ_{j ∈ G} (x_ij + x_ji) ≤ v_i    for i ∉ G

The second are the fan inequalities of Fischetti, Salazar and Toth. They hold wherever a tour has a
third city.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from qtsp_models.arrays import Bools, Ints
from qtsp_models.errors import InputError, InvalidSolutionError
from qtsp_models.rules.base import Network, Rule, arcs_of
from qtsp_models.rules.values import Positions, position_of


@dataclass(frozen=True)
class Groups(Rule):
    """``members``: the cities of each group. No city is in two."""

    name = "groups"
    members: tuple[tuple[int, ...], ...] = ()

    def extended(self, options: Mapping[str, Any], positions: Positions) -> Self:
        given = options.get(self.name, ())
        given = given.values() if isinstance(given, Mapping) else given
        added = [_group(group, positions) for group in _listed(given)]
        members = tuple(dict.fromkeys([*self.members, *added]))
        seen: set[int] = set()
        for group in members:
            for city in seen.intersection(group):
                raise InputError(
                    f"groups has {list(positions)[city]!r} in two groups. Put each city in one "
                    "at most; for a place that serves two, add a second city at the same spot."
                )
            seen.update(group)
        return type(self)(members)

    def keywords(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {self.name: [[labels[city] for city in group] for group in self.members]}

    def count(self) -> int:
        return len(self.members)

    def skippable(self) -> Sequence[int]:
        return [city for group in self.members for city in group]

    @cached_property
    def group_of(self) -> Ints:
        """The number of each stop's group, or −1."""
        numbers = np.full(self.stops.size, -1)
        for number, group in enumerate(self.members):
            numbers[list(group)] = number
        return numbers

    @property
    def fewest_stops(self) -> int:
        """One for each group, and the certain stops outside them."""
        return len(self.members) + int((self.stops.certain & (self.group_of < 0)).sum())

    def check(self, order: Ints) -> None:
        visits = np.bincount(self.group_of[order] + 1, minlength=len(self.members) + 1)[1:]
        for number in np.flatnonzero(visits != 1):
            raise InvalidSolutionError(
                f"The tour must visit one city of the group {self.describe(number)}, "
                f"but it visits {visits[number] or 'none'}."
            )

    def rules_out(self, tails: Ints, heads: Ints) -> Bools:
        group = self.group_of
        within: Bools = (group[tails] == group[heads]) & (group[tails] >= 0)
        return within | self._displaced[tails] | self._displaced[heads]

    @cached_property
    def _displaced(self) -> Bools:
        """Whether another city of a stop's group is on every tour."""
        group, certain = self.group_of, self.stops.certain
        needed = np.bincount(group + 1, certain)[group + 1]
        return np.asarray((needed > certain) & (group >= 0))

    def obstruction(self) -> str | None:
        for group in self.members:
            needed = [self.stops.name(city) for city in group if self.stops.certain[city]]
            if len(needed) > 1:
                return f"The route needs both {needed[0]} and {needed[1]}, which are in one group."
        return None

    def describe(self, number: int | np.integer[Any]) -> str:
        """A group's first cities, for a message."""
        names = [self.stops.name(city) for city in self.members[number]]
        return f"[{', '.join(names if len(names) <= 5 else [*names[:4], '…'])}]"

    def constrain(self, block: Any, net: Network) -> None:
        import pyomo.environ as pyo

        v, certain = [net.visited(city) for city in net.cities], self.stops.certain

        def visit_one(_: Any, number: int) -> Any:
            group = self.members[number]
            if certain[list(group)].all():
                return pyo.Constraint.Skip  # If there are two, neither has an arc.
            return pyo.quicksum(v[city] for city in group) == 1

        group_of, fans = self.group_of.tolist(), defaultdict(list)
        if self.fewest_stops >= 3:
            for (i, j), used in arcs_of(net).items():
                fans[i, group_of[j]].append(used)
                fans[j, group_of[i]].append(used)

        def fan(_: Any, i: int, number: int) -> Any:
            return pyo.quicksum(fans[i, number]) <= v[i]

        block.visit_one = pyo.Constraint(range(len(self.members)), rule=visit_one)
        block.fan = pyo.Constraint([key for key in fans if key[1] >= 0], rule=fan)


def _listed(items: Any) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"groups must hold lists of cities, as in [[a, b]], but has {items!r}.")
    return list(items)


def _group(labels: Any, positions: Positions) -> tuple[int, ...]:
    if cities := {position_of(label, "groups", positions) for label in _listed(labels)}:
        return tuple(sorted(cities))
    raise InputError("groups has an empty group. Give each group at least one city.")
