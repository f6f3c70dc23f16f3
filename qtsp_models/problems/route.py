"""The rules of a route, apart from its costs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from qtsp_models.errors import InputError
from qtsp_models.problems.base import Label
from qtsp_models.rules.base import Rule
from qtsp_models.rules.groups import Groups
from qtsp_models.rules.optional import OptionalStops
from qtsp_models.rules.precedences import Precedences
from qtsp_models.rules.values import pairs_of, position_of
from qtsp_models.rules.windows import Windows

Arc = tuple[int, int]

RULES: tuple[type[Rule], ...] = (Precedences, Windows, OptionalStops, Groups)


class RouteOptions(TypedDict, total=False):
    """Keyword arguments of every tour problem, in the problem's own labels.

    Attributes:
        first: the city that the solution starts at.
        last: the city that an open path ends at. It implies ``path``.
        path: do not return to the first city.
        required: arcs (i, j) that must be travelled from i to j.
        forbidden: arcs (i, j) that must not be travelled from i to j.
        fixed_edges: pairs of cities that must be neighbours, in either direction.
        precedences: pairs (a, b): if both are visited, a comes before b, counting from ``first``.
        windows: ``{city: (opens, closes)}``. Leave ``first`` at time 0, or when its window opens;
            wait if early; never arrive late. The window of ``first`` also bounds the return.
        travel_time: n × n times for the windows; a TSP's costs by default.
        service: ``{city: time}`` spent at a city before leaving it.
        optional: ``{city: penalty}``: the city may be skipped, at that cost.
        groups: lists of cities, of each of which exactly one is visited.
    """

    first: Label
    last: Label
    path: bool
    required: Iterable[Sequence[Label]]
    forbidden: Iterable[Sequence[Label]]
    fixed_edges: Iterable[Sequence[Label]]
    precedences: Iterable[Sequence[Label]]
    windows: Mapping[Any, Sequence[float | None]]
    travel_time: Any
    service: Mapping[Any, float]
    optional: Mapping[Any, float]
    groups: Iterable[Iterable[Label]]


@dataclass(frozen=True)
class Route:
    """`RouteOptions` with each label replaced by its position."""

    first: int | None = None
    last: int | None = None
    path: bool = False
    required: tuple[Arc, ...] = ()
    forbidden: tuple[Arc, ...] = ()
    fixed_edges: tuple[Arc, ...] = ()

    def extended(self, options: RouteOptions, positions: Mapping[Label, int]) -> "Route":
        """Return these rules with ``options`` added."""
        if unknown := sorted(set(options) - RouteOptions.__optional_keys__):
            known = ", ".join(RouteOptions.__annotations__)
            raise InputError(f"There is no route option {unknown[0]!r}. Choose from {known}.")
        given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
        first, last = (
            position_of(given[end], end, positions) if end in given else getattr(self, end)
            for end in ("first", "last")
        )
        if last is not None and first == last and len(positions) > 1:
            raise InputError("first and last are the same city. For a round trip, leave out last.")

        def arcs(rule: str) -> set[Arc]:
            return pairs_of(given.get(rule, ()), rule, positions).union(getattr(self, rule))

        plain = Route(
            first,
            last,
            bool(given.get("path", self.path)) or last is not None,
            tuple(sorted(arcs("required"))),
            tuple(sorted(arcs("forbidden"))),
            tuple(sorted({(min(arc), max(arc)) for arc in arcs("fixed_edges")})),
        )
        held = {type(rule): rule for rule in self.rules}
        rules = [held.get(kind, kind()).extended(given, positions) for kind in RULES]
        stated = tuple(rule for rule in rules if rule != type(rule)())
        return RuledRoute(**vars(plain), stated=stated) if stated else plain

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Precedences, windows, optional cities and groups."""
        return ()

    def without_rules(self) -> "Route":
        """The ends and arcs alone."""
        return Route(**{field.name: getattr(self, field.name) for field in fields(Route)})

    def keywords(self, labels: Sequence[Label]) -> dict[str, Any]:
        """The `RouteOptions` that make this route, in the user's labels."""
        options: dict[str, Any] = {"path": True} if self.path else {}
        for end in ("first", "last"):
            if (city := getattr(self, end)) is not None:
                options[end] = labels[city]
        for keyword in ("required", "forbidden", "fixed_edges"):
            if arcs := getattr(self, keyword):
                options[keyword] = [(labels[tail], labels[head]) for tail, head in arcs]
        for rule in self.rules:
            options |= rule.keywords(labels)
        return options


@dataclass(frozen=True)
class RuledRoute(Route):
    """A route with rules. A field for them in `Route` would change every stored fingerprint."""

    stated: tuple[Rule, ...] = ()

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self.stated
