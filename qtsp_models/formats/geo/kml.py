"""KML 2.2: placemarks with points and lines, which have longitudes first."""

import re
from collections.abc import Iterable, Iterator

from qtsp_models.formats.geo.feature import Feature, children, decimal, place, tagged
from qtsp_models.formats.parsing.text import Text

NOTE_MARK = "<!--"


def is_in(text: Text) -> bool:
    return text.root == "kml"


def features(text: Text) -> list[Feature]:
    found = []
    for mark in children(text.xml, "Placemark"):
        name = str(mark.findtext("{*}name") or "").strip()
        entries = children(mark, "Data", "SimpleData")
        data = {entry.get("name", ""): entry.findtext("{*}value", entry.text) for entry in entries}
        found += [Feature(name, []) for _ in children(mark, "Polygon")]
        for shape in children(mark, "Point", "LineString", "Track"):
            listed = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", "")).split()
            listed += [",".join((step.text or "").split()) for step in children(shape, "coord")]
            positions = [[*position.split(","), ""] for position in listed or [""]]
            found.append(Feature(name, [place(text, at[1], at[0], name) for at in positions], data))
    return found


def document(title: str, items: Iterable[Feature], note: list[str]) -> Iterator[str]:
    yield from ('<?xml version="1.0" encoding="UTF-8"?>', *note)
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{tagged("name", title)}'
    for item in items:
        # A description would be shown as HTML, whereas these stay text.
        data = "".join(
            f'<Data name="{key}">{tagged("value", value)}</Data>'
            for key, value in item.properties.items()
        )
        listed = " ".join(f"{decimal(east)},{decimal(north)}" for north, east in item.places)
        shape = tagged("coordinates", listed)
        if len(item.places) == 1:
            shape = f"<Point>{shape}</Point>"
        else:
            shape = f"<LineString><tessellate>1</tessellate>{shape}</LineString>"
        details = f"<ExtendedData>{data}</ExtendedData>" if data else ""
        yield f"<Placemark>{tagged('name', item.name)}{details}{shape}</Placemark>"
    yield "</Document></kml>"
