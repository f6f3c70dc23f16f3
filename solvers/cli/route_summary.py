"""A route's lines of the summary: its length, turning and times, and what its turns cost."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from qtsp_models.problems.itinerary import is_in_kilometres
from qtsp_models.problems.tour import TourProblem
from qtsp_models.rules.values import clock_time
from solvers.text import number, rounded

_SHOWN_WHEN_SAVED = 30


def route_fields(
    problem: Any, solution: list[Any] | None, totals: Mapping[str, Any], saved: bool
) -> dict[str, str | None]:
    """``totals`` has the fields of a `Result`. ``saved``: the solution is on disk."""
    if solution is None or not isinstance(problem, TourProblem):
        return {}
    length, turning, walk, unit = *map(totals.get, ("length", "turning", "walk")), _unit(problem)
    is_news = length is not None and (problem.points is not None or length != totals["objective"])
    visits, visited = problem.timetable(solution), set(solution)
    cities = words(visit.city for visit in visits)
    times = [clock_time(v.arrives) if problem.clock else number(v.arrives, 6) for v in visits]
    skipped = [label for label in problem.labels if label not in visited]
    return {
        "walk": walk and listed(words(walk), saved),
        "skipped": listed(words(skipped), saved=True) if skipped else None,
        "length": f"{rounded(length, 6)} {unit}".strip() if is_news and length else None,
        "turning": None if turning is None else f"{math.degrees(turning):,.0f}°",
        "arrivals": listed([*map(" ".join, zip(cities, times, strict=True))], saved, ", ")
        if visits
        else None,
    }


def turn_price(problem: Any) -> str | None:
    """What a turn costs, as a length."""
    if problem.family != "adjacent":
        return None
    from qtsp_models.problems.turn_report import describe_turns

    return describe_turns(problem, _unit(problem))


def turn_warning(problem: Any) -> str | None:
    """A warning if turns or the turn radius dwarf the legs."""
    if problem.family == "adjacent":
        from qtsp_models.problems import turn_report

        return turn_report.turn_warning(problem, _unit(problem), "--angle-weight")
    radius = getattr(getattr(problem, "segments", None) or problem, "turn_radius", 0)
    if radius and problem.degrees is not None and radius > 4 * abs(problem.points).max():
        return (
            f"The turn radius of {radius:g} km dwarfs the area. For metres, give {radius / 1000:g}."
        )
    return None


def listed(items: list[str], saved: bool, separator: str = " ") -> str:
    """All items, or only the first if they are ``saved``."""
    shown = items[:_SHOWN_WHEN_SAVED] if saved else items
    rest = len(items) - len(shown)
    return (separator.join(shown) or "(empty)") + (f" and {rest:,} more" if rest else "")


def words(labels: Iterable[Any]) -> list[str]:
    """Each label as it is, or in quotes where it would not read as one word."""
    return [
        text if text.split() == [text] and '"' not in text else json.dumps(text, ensure_ascii=False)
        for text in map(str, labels)
    ]


def _unit(problem: TourProblem) -> str:
    return "km" if is_in_kilometres(problem) else ""
