"""GraphML and GML, through NetworkX."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.columns import role_of
from qtsp_models.formats.catalog import Evidence
from qtsp_models.formats.coordinates import require_degrees
from qtsp_models.formats.edges import Edges
from qtsp_models.formats.layout import parsed
from qtsp_models.formats.note import note_lines
from qtsp_models.formats.parsing.labels import guarded, labels_from, spellings, survives
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request, remarked
from qtsp_models.problems import globe
from qtsp_models.problems.base import Problem

_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)


def claim_graphml(table: Table, request: Request) -> Evidence:
    return Evidence.KEYWORDS if table.text.root == "graphml" else Evidence.NONE


def claim_gml(table: Table, request: Request) -> Evidence:
    return Evidence.KEYWORDS if _GML.search("\n".join(table.text.head[:20])) else Evidence.NONE


def read_graphml(text: Text, request: Request) -> Problem:
    import networkx as nx

    # NetworkX's own parser would expand entities, which this one has refused.
    if text.root != "graphml":
        raise text.error(None, "this is not GraphML. Leave out format, or give it its own suffix.")
    graph = _parsed(text, nx.parse_graphml)
    return _problem(text, request, graph, list(graph))


def read_gml(text: Text, request: Request) -> Problem:
    import networkx as nx

    graph = _parsed(text, lambda content: nx.parse_gml(content, label=None))
    names = [attributes.get("label", vertex) for vertex, attributes in graph.nodes(data=True)]
    return _problem(
        text, request, graph, names if len(set(map(str, names))) == len(names) else list(graph)
    )


def _parsed(text: Text, parse: Callable[[str], Any]) -> Any:
    import networkx as nx

    try:
        return parse(text.joined().lstrip())
    except (
        nx.NetworkXError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        message = (
            f"NetworkX cannot read this graph ({str(error)[:200]}). Correct it, or save it again."
        )
        raise text.error(None, message) from None


def _problem(text: Text, request: Request, graph: Any, names: list[Any]) -> Problem:
    at = {vertex: position for position, vertex in enumerate(graph)}
    links = list(graph.edges(data=True))
    weight = _weight_name(text, request, [attributes for *_, attributes in links])
    weights = None if weight is None else _numbers([a.get(weight, 1) for *_, a in links])
    if weight is not None and weights is None:
        raise text.error(None, f"an edge's {weight!r} is not a number. Correct it.")
    tails, heads = np.array([(at[u], at[v]) for u, v, _ in links], np.int64).reshape(-1, 2).T
    edges = Edges(labels_from(map(str, names)), tails, heads, weights, directed=graph.is_directed())
    if graph.is_multigraph():
        edges = edges.merged(np.minimum if request.problem == "tsp" else np.add)
    problem = edges.problem(text, request, "partition")
    if problem.kind == "tsp":
        _place(text, problem, graph)
    return remarked(problem, "no weights" if weight is None else f"weights from {weight}")


def _weight_name(text: Text, request: Request, edges: list[dict[str, Any]]) -> str | None:
    names = list(dict.fromkeys(name for attributes in edges for name in attributes))
    if request.columns is not None:
        chosen = parsed(request.columns)[0][1]
        if chosen and chosen not in names:
            raise text.error(
                None, f"no edge has {chosen!r}. They have {', '.join(names) or 'nothing'}."
            )
        return chosen or None
    if "weight" in names or request.problem == "cycle":
        return "weight" if "weight" in names else None
    numeric = [
        name
        for name in names
        if name not in ("id", "key") and _numbers([e.get(name) for e in edges]) is not None
    ]
    found = [name for name in numeric if role_of(name) == "cost"]
    if request.problem == "tsp":
        found = found or numeric
    if len(found) > 1:
        message = (
            f"the weight may be {' or '.join(found)}. Choose, as in columns='cost={found[0]}'."
        )
        raise text.error(None, message)
    return found[0] if found else None


def _numbers(values: list[Any]) -> Floats | None:
    with suppress(TypeError, ValueError, OverflowError):
        numbers = np.array(list(map(float, values)))
        return numbers if np.isfinite(numbers).all() else None
    return None


def _place(text: Text, problem: Problem, graph: Any) -> None:
    """Give a tour the vertices' coordinates, if all have them."""
    vertices = [{role_of(name): value for name, value in a.items()} for a in graph.nodes.values()]
    # OSMnx calls its longitudes and latitudes x and y.
    in_degrees = "4326" in str(graph.graph.get("crs"))
    for roles, on_globe in (("lat", "lon"), True), (("y", "x") if in_degrees else "xy", in_degrees):
        if (
            values := _numbers([each.get(role) for each in vertices for role in roles])
        ) is not None:
            points = values.reshape(-1, 2)
            if on_globe:
                require_degrees(text, points, [None] * len(points))
            problem._set(points=globe.projected(points) if on_globe else points)
            problem._set(degrees=points if on_globe else None)
            return


def write_graphml(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    import networkx as nx

    comment, graph = _graph(problem, note, "<!--")
    yield from ('<?xml version="1.0" encoding="UTF-8"?>', *comment, *nx.generate_graphml(graph))


def write_gml(problem: Any, note: dict[str, Any], suffix: str) -> Iterator[str]:
    import networkx as nx

    comment, graph = _graph(problem, note, "#")
    yield from (*comment, *nx.generate_gml(graph))


def _graph(problem: Any, note: dict[str, Any], mark: str) -> tuple[list[str], Any]:
    if survives(problem.labels):
        note.pop("labels", None)
    names = list(map(guarded, spellings(problem.labels)))
    graph = Edges.of_problem(problem).to_networkx(names, weighted=True)
    return note_lines(mark, note, problem="partition"), graph
