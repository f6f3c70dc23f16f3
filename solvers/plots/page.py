"""A route as one HTML page, which needs no other file and no network."""

import html
import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template
from typing import Any

from qtsp_models.formats.routes import records
from qtsp_models.problems.tour import TourProblem
from solvers.plots.scene import Scene
from solvers.text import printable

# Beyond this the roads behind a route would slow the page down.
_MOST_LINKS = 20_000


def route_page(problem: TourProblem, solution: Iterable[Any]) -> str:
    """The page of a valid solution, with pan, zoom, and a stop's details under the pointer."""
    scene = Scene(problem, solution)
    details: dict[int, Any] = {}
    for city, row in zip(scene.itinerary.cities.tolist(), records(scene.itinerary), strict=True):
        if city in details:
            back = {f"{key} (return)": row[key] for key in ("total", "arrives") if key in row}
            details[city] |= back
        else:
            details[city] = {key: row[key] for key in row if key != "city" and row[key] != ""}
    names, places = scene.names, scene.places.tolist()
    stops = [
        {
            "at": places[city],
            "name": printable(problem.labels[city]),
            "label": printable(names[city]),
            "details": details.get(city),
        }
        for city in scene.by_importance
    ]
    data = {
        "stops": stops,
        "line": scene.line.tolist(),
        "links": scene.places[scene.links[:_MOST_LINKS]].tolist(),
        "segments": scene.places[scene.segments].tolist(),
        "axes": scene.axes,
        "aspect": scene.aspect,
        "onGlobe": scene.is_on_globe,
        "isPath": problem.route.path and len(details) > 1,
    }
    title = f"{printable(problem.name or problem.kind)}: {scene.summary}"
    folder = files(__package__)
    return Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        caution=html.escape(scene.caution),
        # Without a "<", no name can end the script that holds it.
        data=json.dumps(data, separators=(",", ":")).replace("<", r"\u003c"),
        script=folder.joinpath("page.js").read_text("utf-8"),
    )
