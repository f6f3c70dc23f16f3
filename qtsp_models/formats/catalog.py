"""Every file format by name. Nothing heavy is imported until an entry is used."""

from dataclasses import dataclass, replace
from enum import IntEnum

from qtsp_models.formats.parsing.suffixes import SPREADSHEETS

ANGULAR = ("angle", "angle-distance")
CUTS_AND_CYCLES = ("partition", "maxcut", "cycle")

_OF_POINTS = ("tsp", *ANGULAR)
_OF_GRAPHS = (*CUTS_AND_CYCLES, "tsp")
_OF_MATRICES = (*_OF_GRAPHS, "bqp")
_POINTS = ("tsp points", "dubins", *ANGULAR)
_ON_GLOBE = tuple(f"{content} in degrees" for content in (*_POINTS, "segments"))
_TURNS = ("adjacent",)
_STOPS = ("columns", "speed", "costs")


class Evidence(IntEnum):
    """What shows that a file is in a format, from the weakest to the strongest."""

    NONE = 0
    SHAPE = 1  # Its rows have the right number and kind of cells.
    PATTERN = 2  # Its values are laid out as only this format would have them.
    COUNTS = 3  # Its sizes agree with each other.
    HEADER = 4  # Its columns have the format's titles.
    NAME = 5  # Its name ends as only this format's files do.
    KEYWORDS = 6  # It has the format's own words.


@dataclass(frozen=True)
class Format:
    """The functions ``claim``, ``read`` and ``write`` of a module, and what they can do.

    ``claim(table, request)`` gives the `Evidence` in a file's content, ``read(text, request)`` the
    problem, and ``write(problem, note, suffix)`` the lines.

    Attributes:
        module: where the functions are; their names end in ``variant``.
        what: the format in a few words.
        at_most: the strongest evidence that it can claim.
        gives: the kinds of problem that it can read.
        holds: what it can write: kinds of problem, with a TSP as points, segments or a matrix.
        options: those options of `read` that it takes, and others do not.
        trusts_suffix: False if people give its suffix to other files too.
    """

    module: str
    what: str
    at_most: Evidence
    suffixes: tuple[str, ...]
    gives: tuple[str, ...]
    holds: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    variant: str = ""
    trusts_suffix: bool = True

    def reference(self, function: str) -> str:
        return f"qtsp_models.formats.{self.module}:{function}{self.variant}"


def _graph(module: str, what: str, at_most: Evidence, *suffixes: str) -> Format:
    return Format(module, what, at_most, suffixes, _OF_GRAPHS, CUTS_AND_CYCLES, ("missing",))


def _network(what: str, name: str) -> Format:
    graph = _graph("networks", what, Evidence.KEYWORDS, f".{name}")
    return replace(graph, options=("missing", "columns"), variant=f"_{name}")


def _binary(module: str, what: str, at_most: Evidence, suffix: str, variant: str) -> Format:
    return Format(module, what, at_most, (suffix,), ("bqp",), ("bqp",), variant=variant)


def _table(
    module: str, what: str, gives: tuple[str, ...], holds: tuple[str, ...], *options: str
) -> Format:
    return Format(module, what, Evidence.HEADER, SPREADSHEETS, gives, holds, ("header", *options))


def _map(what: str, name: str) -> Format:
    kinds, options = (_OF_POINTS, _ON_GLOBE), (*_STOPS, "segments")
    return Format("maps", what, Evidence.KEYWORDS, (f".{name}",), *kinds, options, f"_{name}")


_COUNTS, _NAME, _KEYWORDS = Evidence.COUNTS, Evidence.NAME, Evidence.KEYWORDS

# Under a name without a known suffix, a problem is written in the first format that holds it.
FORMATS = {
    "tsplib": Format(
        "tsplib",
        "TSPLIB",
        _KEYWORDS,
        (".tsp", ".atsp", ".hcp", ".sop", ".gtsp"),
        (*_OF_MATRICES, *ANGULAR),
        (*_POINTS, "tsp matrix", "cycle"),
        ("missing",),
        trusts_suffix=False,
    ),
    "thesis": Format("thesis", "a Q matrix", _NAME, (), ("qtsp",), ("qtsp",), ("costs", "header")),
    "sqtsp": Format("sqtsp", "a list of all turn costs", _COUNTS, (".sqtsp",), _TURNS, _TURNS),
    "tsptw": Format(
        "tsptw", "travel times and windows", _COUNTS, (".tw", ".tsptw"), ("tsp",), ("tsp matrix",)
    ),
    "gset": _graph("gset", "a Gset graph", _COUNTS, ".gset", ".mc", ".rud"),
    "metis": _graph("metis", "a METIS graph", _COUNTS, ".graph", ".metis"),
    "dimacs": _graph("dimacs", "a DIMACS graph", _KEYWORDS, ".col", ".clq", ".dimacs"),
    "market": replace(_graph("market", "Matrix Market", _KEYWORDS, ".mtx"), gives=_OF_MATRICES),
    "graphml": _network("GraphML", "graphml"),
    "gml": _network("GML", "gml"),
    "biqmac": _binary("beasley", "a Biq Mac instance", _COUNTS, ".sparse", "_biqmac"),
    "orlib": _binary("beasley", "OR-Library instances", _COUNTS, ".orlib", "_orlib"),
    "qubo": _binary("qubo", "qbsolv's QUBO", _KEYWORDS, ".qubo", "_qubo"),
    "coo": _binary("qubo", "a QUBO's entries", _KEYWORDS, ".coo", "_coo"),
    "points": _table("points", "points", _OF_POINTS, (*_POINTS, "tsp points in degrees"), *_STOPS),
    "segments": _table("segments", "segments", ("tsp",), ("segments",), "columns", "segments"),
    "matrix": _table("matrix", "costs in a matrix", _OF_MATRICES, ("tsp matrix",), "missing"),
    "edges": replace(
        _table("edge_list", "edges", _OF_GRAPHS, CUTS_AND_CYCLES, "columns", "missing"),
        suffixes=(".edgelist", ".edges", ".el", *SPREADSHEETS),
    ),
    "turns": _table("turn_list", "turn costs", _TURNS, _TURNS, "columns", "unlisted"),
    "geojson": _map("GeoJSON", "geojson"),
    "gpx": _map("GPX", "gpx"),
    "kml": _map("KML", "kml"),
    "routing": Format(
        "routing", "a routing table", _KEYWORDS, (), ("tsp",), options=("missing", "columns")
    ),
}
# The options of `read` that only some formats take.
PARTICULAR = tuple(dict.fromkeys(option for entry in FORMATS.values() for option in entry.options))


def formats_with(suffix: str) -> list[str]:
    return [name for name, entry in FORMATS.items() if suffix in entry.suffixes]
