"""The problems and solutions that version 0.1.0 wrote into qtsp_models/formats/released/."""

import networkx as nx
import numpy as np

import qtsp_models as qm

LABELS = ["=Mill", "Old Yard", (1, "b"), 7]
NAMES = ["Mill", "Old Yard", "Côte", "-Dock"]
ROUTE = {
    "first": LABELS[0],
    "last": LABELS[2],
    "required": [LABELS[:2]],
    "forbidden": [LABELS[1:3]],
    "fixed_edges": [LABELS[2:]],
}
POINTS = [[0, 0.5], [3, 0], [3.25, 4], [0, 4]]
COSTS = [[0, 2, 9, np.inf], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12.5, 0]]
WEIGHTS = np.array([[0, 5, -7, 0], [5, 0, 2, 0], [-7, 2, 0, 1], [0, 0, 1, 0]])
BINARY = WEIGHTS + np.diag([1, -2, 0, 3])
GRAPHS = "graph col mtx gset edgelist csv txt"

_WRITTEN = {
    "matrix": (qm.TSP(COSTS, labels=LABELS, **ROUTE), "atsp csv tsv txt json sop"),
    "named": (qm.TSP(COSTS, labels=NAMES, path=True), "csv"),
    "points": (qm.TSP.from_points(POINTS, labels=LABELS, **ROUTE), "tsp csv"),
    "geo": (qm.TSP.from_points(POINTS, "GEO", labels=NAMES), "tsp csv"),
    "angle": (qm.AdjacentQTSP.from_points(POINTS, "angle-distance", angle_weight=3), "tsp csv"),
    "turns": (qm.AdjacentQTSP(np.arange(64).reshape(4, 4, 4), labels=LABELS, **ROUTE), "sqtsp txt"),
    "pairs": (qm.QTSP(np.eye(12), COSTS, labels=LABELS, **ROUTE), "txt csv"),
    "Q4own-0": (qm.QTSP(np.eye(12), COSTS, labels=LABELS, first=7), "txt"),
    "cycle": (qm.HamiltonianCycle(nx.cycle_graph(LABELS), **ROUTE), "hcp col csv"),
    "digraph": (qm.HamiltonianCycle(nx.cycle_graph(NAMES, nx.DiGraph)), "hcp col mtx gset edges"),
    "partition": (qm.GraphPartition(WEIGHTS, 1, 1, labels=LABELS), "graph gset csv gml"),
    "maxcut": (qm.BinaryQuadratic.max_cut(WEIGHTS, labels=LABELS), GRAPHS),
    "binary": (
        qm.BinaryQuadratic(BINARY, maximize=True, constant=2, labels=LABELS),
        "sparse orlib txt qubo",
    ),
}
INSTANCES = {
    f"{stem}.{suffix}": problem
    for stem, (problem, suffixes) in _WRITTEN.items()
    for suffix in suffixes.split()
}

_SOLVED = {
    "tour": (qm.TSP.from_points(POINTS, labels=LABELS), LABELS[::-1], "tour csv tsv txt json"),
    "order": (qm.TSP.from_points(POINTS), [2, 0, 3, 1], "tour csv sol"),
    "side": (qm.GraphPartition(WEIGHTS, labels=NAMES), NAMES[2:], "csv txt json"),
    "vector": (qm.BinaryQuadratic(BINARY, labels=NAMES), [0, 1, 1, 0], "csv out json"),
}
SOLUTIONS = {
    f"solution-{stem}.{suffix}": (problem, solution)
    for stem, (problem, solution, suffixes) in _SOLVED.items()
    for suffix in suffixes.split()
}
