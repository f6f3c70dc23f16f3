"""The checks that turn a user's keywords into positions and numbers, and times into text."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

from qtsp_models.arrays import LARGEST_ENTRY
from qtsp_models.errors import InputError

Positions = Mapping[Hashable, int]


def position_of(label: Hashable, keyword: str, positions: Positions) -> int:
    """The position of a city that ``keyword`` names."""
    try:
        return positions[label]
    except (KeyError, TypeError):
        raise InputError(
            f"{keyword} names {label!r}, which is not a city. "
            f"Use the problem's own labels, such as {next(iter(positions))!r}."
        ) from None


def pairs_of(pairs: Any, keyword: str, positions: Positions) -> set[tuple[int, int]]:
    """The positions of each pair of different cities."""
    found = set()
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(
                f"{keyword} must list pairs of cities, as in [(a, b)], but has {pair!r}."
            )
        tail, head = (position_of(label, keyword, positions) for label in pair)
        if tail == head:
            raise InputError(f"{keyword} has {pair!r}, from a city to itself. Name two cities.")
        found.add((tail, head))
    return found


def by_city(
    values: Any, keyword: str, positions: Positions, example: str
) -> Iterator[tuple[int, str, Any]]:
    """For each entry of a dict or Series: its city, its name for a message, and its value."""
    if not hasattr(values, "items"):
        raise InputError(
            f"{keyword} must be a dict, as in {{city: {example}}}, not a {type(values).__name__}."
        )
    for label, value in values.items():
        yield position_of(label, keyword, positions), f"{keyword}[{label!r}]", value


def number_of(value: Any, place: str, least: float = -LARGEST_ENTRY) -> float:
    """A finite number, ``least`` or more."""
    if isinstance(value, Real) and least <= value <= LARGEST_ENTRY:  # type: ignore[operator]
        return float(value)
    floor = "" if least == -LARGEST_ENTRY else f", {least:g} or more"
    raise InputError(f"{place} is {value!r}. Give a finite number{floor}.")


def clock_time(minutes: float) -> str:
    """Minutes after midnight as 09:05. The next day begins at 24:00."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02}:{rest:02}"
