"""Every file format by name. Nothing heavy is imported until an entry is used."""

from dataclasses import dataclass
from enum import IntEnum

from qtsp_models.formats.parsing.suffixes import SPREADSHEETS

ANGULAR = ("angle", "angle-distance")
CUTS_AND_CYCLES = ("partition", "maxcut", "cycle")

_OF_POINTS = ("tsp", *ANGULAR)
_OF_GRAPHS = (*CUTS_AND_CYCLES, "tsp")
_OF_MATRICES = (*_OF_GRAPHS, "bqp")
_POINTS = ("tsp points", "dubins", *ANGULAR)
_ON_GLOBE = tuple(f"{content} in degrees" for content in (*_POINTS, "segments"))
_TABLE = ("columns", "header")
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
        gives: the kinds of problem that it can read.
        holds: what it can write: kinds of problem, with a TSP as points, segments or a matrix.
        options: those options of `read` that it takes, and others do not.
        trusts_suffix: False if people give its suffix to other files too.
    """

    module: str
    what: str
    suffixes: tuple[str, ...]
    gives: tuple[str, ...]
    holds: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    variant: str = ""
    trusts_suffix: bool = True

    def reference(self, function: str) -> str:
        return f"qtsp_models.formats.{self.module}:{function}{self.variant}"


def _graph(module: str, what: str, *suffixes: str) -> Format:
    return Format(module, what, suffixes, _OF_GRAPHS, CUTS_AND_CYCLES, ("missing",))


def _network(what: str, suffix: str) -> Format:
    options, variant = ("missing", "columns"), suffix.replace(".", "_")
    return Format("networks", what, (suffix,), _OF_GRAPHS, CUTS_AND_CYCLES, options, variant)


def _binary(module: str, what: str, suffix: str, variant: str) -> Format:
    return Format(module, what, (suffix,), ("bqp",), ("bqp",), variant=variant)


def _map(what: str, suffix: str) -> Format:
    options, variant = (*_STOPS, "segments"), suffix.replace(".", "_")
    return Format("maps", what, (suffix,), _OF_POINTS, _ON_GLOBE, options, variant)


# Under a name without a known suffix, a problem is written in the first format that holds it.
FORMATS = {
    "tsplib": Format(
        "tsplib",
        "TSPLIB",
        (".tsp", ".atsp", ".hcp", ".sop", ".gtsp"),
        (*_OF_MATRICES, *ANGULAR),
        (*_POINTS, "tsp matrix", "cycle"),
        ("missing",),
        trusts_suffix=False,
    ),
    "thesis": Format("thesis", "a Q matrix", (), ("qtsp",), ("qtsp",), ("costs", "header")),
    "sqtsp": Format("sqtsp", "a list of all turn costs", (".sqtsp",), ("adjacent",), ("adjacent",)),
    "tsptw": Format(
        "tsptw", "travel times and windows", (".tw", ".tsptw"), ("tsp",), ("tsp matrix",)
    ),
    "gset": _graph("gset", "a Gset graph", ".gset", ".mc", ".rud"),
    "metis": _graph("metis", "a METIS graph", ".graph", ".metis"),
    "dimacs": _graph("dimacs", "a DIMACS graph", ".col", ".clq", ".dimacs"),
    "market": Format(
        "market", "Matrix Market", (".mtx",), _OF_MATRICES, CUTS_AND_CYCLES, ("missing",)
    ),
    "graphml": _network("GraphML", ".graphml"),
    "gml": _network("GML", ".gml"),
    "biqmac": _binary("beasley", "a Biq Mac instance", ".sparse", "_biqmac"),
    "orlib": _binary("beasley", "OR-Library instances", ".orlib", "_orlib"),
    "qubo": _binary("qubo", "qbsolv's QUBO", ".qubo", "_qubo"),
    "coo": _binary("qubo", "a QUBO's entries", ".coo", "_coo"),
    "points": Format(
        "points",
        "points",
        SPREADSHEETS,
        _OF_POINTS,
        (*_POINTS, "tsp points in degrees"),
        (*_TABLE, *_STOPS),
    ),
    "segments": Format(
        "segments", "segments", SPREADSHEETS, ("tsp",), ("segments",), (*_TABLE, "segments")
    ),
    "matrix": Format(
        "matrix",
        "costs in a matrix",
        SPREADSHEETS,
        _OF_MATRICES,
        ("tsp matrix",),
        ("missing", "header"),
    ),
    "edges": Format(
        "edge_list",
        "edges",
        (".edgelist", ".edges", ".el", *SPREADSHEETS),
        _OF_GRAPHS,
        CUTS_AND_CYCLES,
        (*_TABLE, "missing"),
    ),
    "turns": Format(
        "turn_list", "turn costs", SPREADSHEETS, ("adjacent",), ("adjacent",), (*_TABLE, "unlisted")
    ),
    "geojson": _map("GeoJSON", ".geojson"),
    "gpx": _map("GPX", ".gpx"),
    "kml": _map("KML", ".kml"),
    "routing": Format("routing", "a routing table", (), ("tsp",), options=("missing", "columns")),
}
# The options of `read` that only some formats take.
PARTICULAR = tuple(dict.fromkeys(option for entry in FORMATS.values() for option in entry.options))


def formats_with(suffix: str) -> list[str]:
    return [name for name, entry in FORMATS.items() if suffix in entry.suffixes]
