"""What every rule is: data, a check of a tour, the arcs that it rules out, and constraints."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Stops:
    """What a rule knows of its problem.

    Attributes:
        labels: the cities' names. An open path has one more stop, which has none.
        certain: whether each stop is on every tour.
        start: the stop that order and time count from; None if no stop is certain.
        first, last: the cities that every solution begins and ends with, if any.
        costs: the cost from city to city, if it can stand for the travel time.
        time: writes a time for a message.
    """

    labels: Sequence[Hashable]
    certain: Bools
    start: int | None
    first: int | None
    last: int | None
    costs: Callable[[Ints, Ints], Floats] | None = None
    time: Callable[[float], str] = str

    @property
    def size(self) -> int:
        """The number of stops."""
        return len(self.certain)

    def name(self, stop: int | np.integer[Any]) -> str:
        """A city's label, for a message."""
        return repr(self.labels[int(stop)])


class Network(Protocol):
    """The variables of a model, which a rule's constraints are written on."""

    cities: list[Any]  # the Pyomo index of each stop

    @property
    def x(self) -> Mapping[tuple[Any, Any], Any]:
        """The binary of each arc."""

    def visited(self, city: Any) -> Any:
        """The city's binary, or 1 if every tour visits it."""


@dataclass(frozen=True)
class Rule(ABC):
    """A rule's data, with cities as positions. `on` ties it to a problem's stops.

    Attributes:
        name: the rule's keyword, and the name of its block in a model.
        ordered: whether it depends on where a tour starts and which way it runs.
    """

    name: ClassVar[str]
    ordered: ClassVar[bool] = False

    @abstractmethod
    def extended(self, options: Mapping[str, Any], positions: Mapping[Hashable, int]) -> Self:
        """Return this rule with what the user's keywords add to it."""

    @abstractmethod
    def keywords(self, labels: Sequence[Hashable]) -> dict[str, Any]:
        """The keywords that make this rule, in the user's labels."""

    @abstractmethod
    def count(self) -> int:
        """The number of pairs, windows, cities or groups. A rule with none forbids nothing."""

    def skippable(self) -> Sequence[int]:
        """The cities that this rule lets a tour leave out."""
        return ()

    def on(self, stops: Stops) -> Self:
        """Return this rule for a problem's stops, which the methods below need."""
        bound = replace(self)
        vars(bound)["_stops"] = stops
        return bound

    @property
    def stops(self) -> Stops:
        """The stops given to `on`."""
        stops: Stops = vars(self)["_stops"]
        return stops

    @abstractmethod
    def check(self, order: Ints) -> None:
        """Raise `InvalidSolutionError` if a closed order of stops, start first, breaks the rule."""

    def rules_out(self, tails: Ints, heads: Ints) -> Bools:
        """Whether each arc is on no tour that keeps the rule. The arrays broadcast."""
        return np.zeros(np.broadcast(tails, heads).shape, np.bool_)

    def obstruction(self) -> str | None:
        """A plain reason why no tour keeps the rule, or None."""
        return None

    @abstractmethod
    def constrain(self, block: Any, net: Network) -> None:
        """Write the rule into a Pyomo block, on the arcs that `rules_out` leaves."""


def arcs_of(net: Network) -> dict[tuple[int, int], Any]:
    """The binary of each arc, by the positions of its ends."""
    stop = {city: position for position, city in enumerate(net.cities)}
    return {(stop[tail], stop[head]): used for (tail, head), used in net.x.items()}
