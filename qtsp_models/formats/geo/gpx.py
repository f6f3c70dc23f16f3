"""GPX 1.1: waypoints, routes through named points, and tracks."""

from collections.abc import Iterable, Iterator
from typing import Any

from qtsp_models.formats.geo.feature import Feature, Place, children, decimal, place, tagged
from qtsp_models.formats.parsing.text import Text

NOTE_MARK = "<!--"


def is_in(text: Text) -> bool:
    return text.root == "gpx"


def features(text: Text) -> list[Feature]:
    def places(points: Iterable[Any]) -> list[Place]:
        return [place(text, point.get("lat"), point.get("lon"), _name(point)) for point in points]

    found = [Feature(_name(point), places([point])) for point in children(text.xml, "wpt")]
    for line in children(text.xml, "rte", "trk"):
        for part in list(children(line, "trkseg")) or [line]:
            # A device's own extensions may hold the road between two points of a route.
            points = part.findall("{*}rtept") + part.findall("{*}trkpt")
            found.append(Feature(_name(line), places(points), stops=list(map(_name, points))))
    return found


def _name(element: Any) -> str:
    return str(element.findtext("{*}name") or "").strip()


def document(title: str, items: Iterable[Feature], note: list[str]) -> Iterator[str]:
    yield from ('<?xml version="1.0" encoding="UTF-8"?>', *note)
    yield '<gpx version="1.1" creator="qtsp" xmlns="http://www.topografix.com/GPX/1/1">'
    yield f"<metadata>{tagged('name', title)}</metadata>"
    for item in items:
        details = ", ".join(f"{key} {value}" for key, value in item.properties.items())
        about = tagged("name", item.name) + (tagged("desc", details) if details else "")
        if len(item.places) == 1:
            yield _point("wpt", item.places[0], about)
        elif item.stops:
            named = zip(item.places, item.stops, strict=True)
            points = (_point("rtept", at, tagged("name", name)) for at, name in named)
            yield from (f"<rte>{about}", *points, "</rte>")
        else:
            points = (_point("trkpt", at, "") for at in item.places)
            yield from (f"<trk>{about}<trkseg>", *points, "</trkseg></trk>")
    yield "</gpx>"


def _point(tag: str, at: Place, content: str) -> str:
    return f'<{tag} lat="{decimal(at[0])}" lon="{decimal(at[1])}">{content}</{tag}>'
