"""The sweep whose results file version 0.1.0 left half finished, in terms that it had."""

import networkx as nx
import numpy as np

import qtsp_models as qm

COSTS = (7 * np.arange(25).reshape(5, 5) ** 2 + 3) % 23
POINTS = [[0, 0], [4, 1], [5, 6], [1, 5], [2, 9]]
ROUTE = {"first": "b", "last": "e", "required": [("c", "a")], "forbidden": [("b", "d")]}

PROBLEMS = {
    "matrix": qm.TSP(COSTS),
    "route": qm.TSP(COSTS, labels="abcde", **ROUTE),
    "points": qm.TSP.from_points(POINTS, "EUC_2D", path=True, fixed_edges=[(0, 2)]),
    "pairs": qm.QTSP((np.arange(144).reshape(12, 12) ** 2) % 11 - 5, first=2),
    "angles": qm.AdjacentQTSP.from_points(POINTS),
    "turns": qm.AdjacentQTSP(np.arange(64).reshape(4, 4, 4) ** 2 % 13),
    "cycle": qm.HamiltonianCycle(nx.wheel_graph(5)),
    "halves": qm.GraphPartition(nx.barbell_graph(3, 0)),
    "=binary": qm.BinaryQuadratic(COSTS - 12, maximize=True),
}
FINISHED = [
    {"solver": "highs", "linearization": "standard", "time_limit": 60},
    {"solver": "scip", "formulation": "mtz", "transform": [["upper", "psd"]], "shift": 40.5},
    {"solver": "highs", "linearization": "glover", "solver_options": {"simplex_strategy": 1}},
]
# Its first run is finished, and the line of its second was cut short.
BEGUN = {"solver": "highs", "linearization": "rlt", "relax": True}
