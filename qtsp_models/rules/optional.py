"""Cities that a tour may skip at a price: the prize-collecting TSP.

With v_i the visit of i, the objective gains Σ p_i (1 − v_i). A model takes that from the problem's
``skip_costs``, and its degree and subtour constraints hold v already. This rule adds

    x_ij + x_ji ≤ v_i    for each optional i,

the subtour constraints of two cities, which hold wherever a tour has a third.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from qtsp_models.arrays import Ints
from qtsp_models.rules.base import Network, Rule, arcs_of
from qtsp_models.rules.values import Positions, by_city, number_of


@dataclass(frozen=True)
class OptionalStops(Rule):
    """``penalties``: each city that may be skipped, with the cost of skipping it."""

    name = "optional"
    penalties: tuple[tuple[int, float], ...] = ()

    def extended(self, options: Mapping[str, Any], positions: Positions) -> Self:
        entries = by_city(options.get(self.name, {}), self.name, positions, "penalty")
        added = {city: number_of(value, place) for city, place, value in entries}
        return type(self)(tuple(sorted((dict(self.penalties) | added).items())))

    def keywords(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        return {self.name: {labels[city]: penalty for city, penalty in self.penalties}}

    def count(self) -> int:
        return len(self.penalties)

    def skippable(self) -> Sequence[int]:
        return [city for city, _ in self.penalties]

    def check(self, order: Ints) -> None:
        """Any of these cities may be missing."""

    def constrain(self, block: Any, net: Network) -> None:
        import pyomo.environ as pyo

        x, certain = arcs_of(net), self.stops.certain
        free, sure = {city for city in self.skippable() if not certain[city]}, certain.sum()
        pairs = [(i, j) for i, j in x if i in free and (j, i) in x and sure > certain[j]]

        def one_way(_: Any, i: int, j: int) -> Any:
            return x[i, j] + x[j, i] <= net.visited(net.cities[i])

        block.one_way = pyo.Constraint(pairs, rule=one_way)
