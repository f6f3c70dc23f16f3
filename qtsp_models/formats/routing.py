"""A routing service's table as JSON, with ``null`` where there is no road.

OSRM, Mapbox and openrouteservice give matrices called ``durations`` and ``distances``, and
GraphHopper ``times``. Valhalla and Google give a record for each pair.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, float_array
from qtsp_models.formats.assemble import from_matrix
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.coordinates import require_degrees
from qtsp_models.formats.layout import parsed
from qtsp_models.formats.parsing.labels import labels_from
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems import globe
from qtsp_models.problems.base import Problem

_MATRICES = ("durations", "distances", "times", "weights", "matrix", "distance_matrix", "costs")
_FIELDS = ("duration", "time", "distance")
_NAMES = ("names", "labels", "origin_addresses")


def claim(table: Table, request: Request) -> Evidence:
    has_table = table.text.syntax == "JSON" and _tables(table.text.json)
    return Evidence.KEYWORDS if has_table else Evidence.NONE


def read(text: Text, request: Request) -> Problem:
    tables = _tables(text.json)
    chosen = [parsed(request.columns)[0][1]] if request.columns is not None else list(tables)
    if len(chosen) != 1 or chosen[0] not in tables:
        raise text.error(
            None,
            f"the cost may be {' or '.join(tables)}. Choose, as in columns='cost={min(tables)}'."
            if tables
            else "there is no table in it. Give a routing service's answer with its durations.",
        )
    rows = tables[chosen[0]]
    if {len(row) for row in rows} != {len(rows)}:
        raise text.error(
            None,
            f"the table has {len(rows)} rows of {len(rows[-1])} entries, and so is not square. "
            "Ask the service for the same places as sources and as destinations.",
        )
    costs = float_array(
        [[np.inf if cost is None else cost for cost in row] for row in rows], chosen[0]
    )
    answer = text.json if isinstance(text.json, dict) else {}
    degrees = _degrees(answer.get("sources"), len(rows))
    arrivals = _degrees(answer.get("destinations") or answer.get("targets"), len(rows))
    if degrees is not None:
        require_degrees(text, degrees, [None] * len(rows))
        if arrivals is not None and not np.allclose(degrees, arrivals, rtol=0, atol=1e-4):
            raise text.error(None, "the sources are not the destinations. Ask for the same places.")
    points = None if degrees is None else globe.projected(degrees)
    problem = from_matrix(text, request, costs, _labels(answer, len(rows)), points)
    problem._set(degrees=degrees)
    return remarked(problem, f"costs from its {chosen[0]}" if answer else "")


def _tables(answer: Any) -> dict[str, list[list[Any]]]:
    """Each list of rows that may be the costs, by its name."""
    if not isinstance(answer, dict):
        return {"costs": answer} if _is_table(answer) else {}
    records: Any = answer.get("sources_to_targets")
    if isinstance(records, dict):
        answer = records
    with suppress(TypeError, KeyError):
        records = records or [row["elements"] for row in answer["rows"]]
    if _is_table(records) and all(isinstance(pair, dict) for row in records for pair in row):
        fields = [field for field in _FIELDS if any(field in pair for pair in records[0])]
        return {f: [[_value(pair.get(f)) for pair in row] for row in records] for f in fields}
    return {name: answer[name] for name in _MATRICES if _is_table(answer.get(name))}


def _is_table(rows: Any) -> bool:
    return isinstance(rows, list) and bool(rows) and all(isinstance(row, list) for row in rows)


def _value(entry: Any) -> Any:
    return entry.get("value") if isinstance(entry, dict) else entry


def _degrees(places: Any, n: int) -> Floats | None:
    with suppress(TypeError, KeyError, ValueError):
        pairs = [p["location"][::-1] if "location" in p else (p["lat"], p["lon"]) for p in places]
        return np.array(pairs, dtype=np.float64).reshape(n, 2)
    return None


def _labels(answer: dict[str, Any], n: int) -> list[Any] | None:
    """The places' names, if each has its own. A service names a place after its street."""
    lists = [answer.get(key) for key in _NAMES]
    with suppress(TypeError, KeyError):
        lists.append([source["name"] for source in answer["sources"]])
    named = (list(map(str, names)) for names in lists if isinstance(names, list))
    return next(
        (labels_from(names) for names in named if len(set(names) - {""}) == n == len(names)), None
    )
