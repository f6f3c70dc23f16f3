"""The note in which a file says what its format cannot.

It is one comment near the top, such as ``% qtsp {"problem": "maxcut"}``, or in JSON the member
``qtsp``. It names cities by their positions.
"""

import json
import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from qtsp_models.errors import InputError
from qtsp_models.formats.parsing.labels import to_json
from qtsp_models.formats.parsing.text import Text
from qtsp_models.problems.arc_costs import point_array
from qtsp_models.problems.base import Problem
from qtsp_models.problems.tour import TourProblem

_NOTE = re.compile(r"([\d\s,;]*)(?:[#%]|c\s|comment\s*:|(<!--))\s*qtsp\s+(\{.*)", re.IGNORECASE)
_SETTINGS = ("angle_weight", "distance_weight", "u_turn_penalty", "u_turn_angle", "turn_radius")
_TYPES: dict[str, Any] = {
    **dict.fromkeys(["problem", "format", "metric"], str),
    **dict.fromkeys(["labels", "degrees", "inside", "outside"], list),
    **dict.fromkeys(["maximize", "directed", "revisit", "clock"], bool),
    **dict.fromkeys(["lower", "upper"], int),
    **dict.fromkeys([*_SETTINGS, "constant", "speed"], int | float),
    "route": dict,
}
# The rules whose values are times and costs. Those that have one for each city are kept as pairs.
_BY_CITY = ("windows", "service", "optional")
_SIDES = ("inside", "outside")
_TRAVEL = "travel_time"
# JSON has no infinity, but any parser takes a number that is too large for one.
_INFINITY = re.compile(r'("(?:[^"\\]|\\.)*")|Infinity')


def take_note(text: Text) -> dict[str, Any]:
    """Return the file's note, if it has one, and take it out of its line."""
    if text.syntax == "JSON" and '"qtsp"' in "".join(line[:9] for line in text.head[:3]):
        return _checked(text, None, text.json.get("qtsp", {}) if type(text.json) is dict else {})
    for number, line in islice(text.filled(), 12):
        if match := _NOTE.match(line):
            try:
                note = json.JSONDecoder().raw_decode(match[3])[0]
            except (ValueError, RecursionError):
                note = None
            if not match[2]:
                text.lines[number - 1] = match[1].rstrip() or "#"
                vars(text).pop("head", None)
            return _checked(text, number, note)
    return {}


def _checked(text: Text, line: int | None, note: Any) -> dict[str, Any]:
    if not isinstance(note, dict):
        raise text.error(line, "the qtsp note is damaged. Correct or remove it.")
    for key, value in note.items():
        if not isinstance(value, _TYPES.get(key, ())):
            raise text.error(line, f"the qtsp note has a bad {key!r}. Correct the note.")
    return note


def as_noted(problem: Any, note: Mapping[str, Any]) -> Any:
    """A problem that has just been read, with the rules and places that its note adds."""
    if problem.kind == "partition" and note.keys() & {"inside", "outside"}:
        return problem.with_fixed(*(_labels(problem, note.get(side, [])) for side in _SIDES))
    if not isinstance(problem, TourProblem):
        return problem
    if "degrees" in note:
        problem._set(degrees=point_array(note["degrees"], problem.n)[:, [0, -1]])
    if "clock" in note:
        problem._set(clock=note["clock"])
    return with_noted_route(problem, note["route"]) if note.get("route") else problem


def with_noted_route(problem: Any, route: Mapping[str, Any]) -> Any:
    """A tour with more rules, which are given as in a note."""

    def rule(keyword: str, value: Any) -> Any:
        if keyword not in _BY_CITY:
            return value if keyword == _TRAVEL else _labels(problem, value)
        if not isinstance(value, list) or any(
            type(pair) is not list or len(pair) != 2 or type(pair[0]) is not int for pair in value
        ):
            raise InputError(f"The qtsp note has a bad {keyword!r}. Correct the note.")
        return {_labels(problem, city): entry for city, entry in value}

    return problem.with_route(**{keyword: rule(keyword, value) for keyword, value in route.items()})


def _labels(problem: Problem, value: Any) -> Any:
    """The same nest of lists, with a label in place of each position."""
    if isinstance(value, list):
        return [_labels(problem, part) for part in value]
    if type(value) is int and not 0 <= value < problem.n:
        raise InputError(f"The qtsp note's route has no city {value}. Correct the note.")
    return problem.labels[value] if type(value) is int else value


def note_on(problem: Problem) -> dict[str, Any]:
    """What a format may be unable to hold. A writer drops the keys that its format does hold."""
    facts = problem.facts()
    note: dict[str, Any] = {"problem": "tsp" if problem.kind == "dubins" else problem.kind}
    if problem.labels not in (tuple(range(problem.n)), tuple(range(1, problem.n + 1))):
        note["labels"] = to_json(problem.labels)
    if isinstance(problem, TourProblem):
        route = problem.route.keywords(range(problem.n))
        route |= {keyword: list(route[keyword].items()) for keyword in _BY_CITY if keyword in route}
        degrees = None if problem.degrees is None else problem.degrees.tolist()
        extras = {"route": route, "degrees": degrees, "clock": problem.clock}
        note |= {key: value for key, value in extras.items() if value}
    for side in _SIDES:
        if fixed := getattr(problem, side, ()):
            note[side] = [problem.positions[vertex] for vertex in fixed]
    if (facts.get("lower"), facts.get("upper")) != (problem.n // 2, (problem.n + 1) // 2):
        note |= {key: facts[key] for key in ("lower", "upper") if key in facts}
    return note | {key: facts[key] for key in (*_SETTINGS, "revisit") if key in facts}


def note_lines(mark: str, note: Mapping[str, Any], **defaults: Any) -> list[str]:
    """The note as a comment, without what the reader assumes anyway; no line if that is all.

    Args:
        mark: what begins a comment, or ``"`` for a member of a JSON object.
    """
    needed = {key: value for key, value in note.items() if defaults.get(key) != value}
    if not needed:
        return []
    content = json.dumps(needed, default=np.ndarray.tolist)
    if "Infinity" in content:
        content = _INFINITY.sub(lambda found: found[1] or "1e999", content)
    if mark == "<!--":
        return ["<!-- qtsp " + content.replace("--", r"-\u002d").replace("--", r"\u002d-") + " -->"]
    return [f'"qtsp": {content},' if mark == '"' else f"{mark} qtsp {content}"]
