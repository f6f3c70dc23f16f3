"""GeoJSON (RFC 7946), which has longitudes first."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from qtsp_models.formats.geo.feature import Feature, place
from qtsp_models.formats.parsing.text import Text

NOTE_MARK = '"'

# The depth at which each geometry lists its points or lines. Areas are neither.
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 0, "MultiLineString": 1}
_TYPES = (*_DEPTHS, "FeatureCollection", "Feature", "GeometryCollection", "Polygon", "MultiPolygon")


def is_in(text: Text) -> bool:
    return text.syntax == "JSON" and isinstance(text.json, dict) and text.json.get("type") in _TYPES


def features(text: Text) -> list[Feature]:
    try:
        system = json.dumps(text.json.get("crs") or "CRS84")
        if not re.search("CRS84|4326|4258|4269", system):
            message = "its coordinates are no degrees. Export it in WGS 84, or as a CSV of x and y."
            raise text.error(None, message)
        return list(_features(text, text.json, {}))
    except (AttributeError, LookupError, TypeError, RecursionError):
        raise text.error(None, "this is not valid GeoJSON. Export it again.") from None


def _features(text: Text, item: Any, properties: dict[str, Any]) -> Iterator[Feature]:
    kind = item["type"]
    if kind == "Feature":
        own = dict(item.get("properties") or {})
        own |= {"id": item["id"]} if "id" in item and "id" not in own else {}
        if not item["geometry"]:
            raise text.error(None, f"the feature {str(own)[:60]} has no place. Give it one.")
        yield from _features(text, item["geometry"], own)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for part in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _features(text, part, properties)
    elif kind in ("Polygon", "MultiPolygon"):
        yield Feature("", [])
    else:
        name = str(properties.get("name") or "")
        for part in item["coordinates"] if _DEPTHS[kind] else [item["coordinates"]]:
            positions = [part] if kind.endswith("Point") else part
            yield Feature(name, [place(text, at[1], at[0], name) for at in positions], properties)


def document(title: str, items: Iterable[Feature], note: list[str]) -> Iterator[str]:
    yield from (
        "{",
        *note,
        f'"type": "FeatureCollection", "name": {json.dumps(title)}, "features": [',
    )
    yield ",\n".join(map(_feature, items))
    yield "]}"


def _feature(item: Feature) -> str:
    positions = [[longitude, latitude] for latitude, longitude in item.places]
    kind, coordinates = (
        ("Point", positions[0]) if len(positions) == 1 else ("LineString", positions)
    )
    geometry = {"type": kind, "coordinates": coordinates}
    properties = {"name": item.name, **item.properties}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
