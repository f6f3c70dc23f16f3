"""The graph that a formulation is written on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression, Variable
from qtsp_models.expressions import total

City = Any


def for_all(block: Block, index: Iterable[Any]) -> Callable[[Callable[..., Expression]], None]:
    """Make the decorated rule a constraint of ``block``, under its own name, for each index."""

    def add(rule: Callable[..., Expression]) -> None:
        block.add_component(rule.__name__, pyo.Constraint(index, rule=lambda _, *key: rule(*key)))

    return add


class Network:
    """The cities and arcs that a formulation or a rule is written on, as Pyomo indices.

    Args:
        cities: in the order of the problem's stops.
        x: the binary of each arc (tail, head).
        visit: for each city that a tour may skip, what is 1 if it does not.
        stay: for some cities, the binary that is 1 if the tour is that city alone, with no arc.
        root: by default the first city that cannot be skipped, or the first city.

    Attributes:
        n: the number of cities.
        root: the thesis's city 1. A formulation may count on it being visited if any city is.
        others: all cities but the root.
        arcs: the keys of ``x``.
        inner_arcs: those that do not touch the root.
        successors, predecessors: for each city, the cities that an arc leads to, or comes from.
    """

    def __init__(
        self,
        cities: Sequence[City],
        x: Mapping[tuple[City, City], Variable],
        visit: Mapping[City, Expression] | None = None,
        stay: Mapping[City, Variable] | None = None,
        root: City | None = None,
    ) -> None:
        self.n = len(cities)
        self.cities = list(cities)
        self.x, self.visit, self.stay = x, visit or {}, stay or {}
        mandatory = (city for city in cities if city not in self.visit)
        self.root = next(mandatory, cities[0]) if root is None else root
        self.others = [city for city in cities if city != self.root]
        self.arcs = list(x)
        self.inner_arcs = [arc for arc in x if self.root not in arc]
        self.successors: dict[City, list[City]] = {city: [] for city in cities}
        self.predecessors: dict[City, list[City]] = {city: [] for city in cities}
        for tail, head in x:
            self.successors[tail].append(head)
            self.predecessors[head].append(tail)

    def visited(self, city: City) -> Expression:
        """The binary that is 1 if the tour visits the city, or 1 if every tour does."""
        return self.visit.get(city, 1)

    def out_of(self, flow: Any, city: City, *rest: City) -> Expression:
        """Σ_j flow[city, j, ...]"""
        return total(flow[city, head, *rest] for head in self.successors[city])

    def into(self, flow: Any, city: City, *rest: City) -> Expression:
        """Σ_i flow[i, city, ...]"""
        return total(flow[tail, city, *rest] for tail in self.predecessors[city])

    def used(self, tail: City, head: City) -> Variable:
        """x[tail, head], or 0 if there is no such arc."""
        return self.x.get((tail, head), 0)
