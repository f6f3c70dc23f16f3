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
    """The cities and arcs of a model, as Pyomo indices. The thesis's city 1 is ``root``."""

    def __init__(self, cities: Sequence[City], x: Mapping[tuple[City, City], Variable]) -> None:
        self.n = len(cities)
        self.cities = list(cities)
        self.root, *self.others = cities
        self.x = x
        self.arcs = list(x)
        self.inner_arcs = [arc for arc in x if self.root not in arc]
        self.successors: dict[City, list[City]] = {city: [] for city in cities}
        self.predecessors: dict[City, list[City]] = {city: [] for city in cities}
        for tail, head in x:
            self.successors[tail].append(head)
            self.predecessors[head].append(tail)

    def out_of(self, flow: Any, city: City, *rest: City) -> Expression:
        """Σ_j flow[city, j, ...]"""
        return total(flow[city, head, *rest] for head in self.successors[city])

    def into(self, flow: Any, city: City, *rest: City) -> Expression:
        """Σ_i flow[i, city, ...]"""
        return total(flow[tail, city, *rest] for tail in self.predecessors[city])

    def used(self, tail: City, head: City) -> Variable:
        """x[tail, head], or 0 if there is no such arc."""
        return self.x.get((tail, head), 0)
