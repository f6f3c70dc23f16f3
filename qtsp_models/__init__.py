"""Problems, file formats and Pyomo models for the quadratic TSP and its binary relatives."""

from typing import TYPE_CHECKING

from qtsp_models import lazy
from qtsp_models.errors import InputError, InvalidSolutionError, TooLargeError

if TYPE_CHECKING:
    from qtsp_models.builder import build
    from qtsp_models.components.circuit import Circuit
    from qtsp_models.components.lazy_constraint import LazyConstraint
    from qtsp_models.exporter import export
    from qtsp_models.formats import read, read_solution, write, write_solution
    from qtsp_models.generators import generate
    from qtsp_models.problems.adjacent import AdjacentQTSP
    from qtsp_models.problems.base import Problem
    from qtsp_models.problems.binary import BinaryProgram, BinaryQuadratic
    from qtsp_models.problems.cycle import HamiltonianCycle
    from qtsp_models.problems.dubins import DubinsTSP
    from qtsp_models.problems.partition import GraphPartition
    from qtsp_models.problems.qtsp import QTSP
    from qtsp_models.problems.tsp import TSP
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "build": "builder",
            "Circuit": "components.circuit",
            "LazyConstraint": "components.lazy_constraint",
            "export": "exporter",
            "read": "formats",
            "read_solution": "formats",
            "write": "formats",
            "write_solution": "formats",
            "generate": "generators",
            "AdjacentQTSP": "problems.adjacent",
            "Problem": "problems.base",
            "BinaryProgram": "problems.binary",
            "BinaryQuadratic": "problems.binary",
            "HamiltonianCycle": "problems.cycle",
            "DubinsTSP": "problems.dubins",
            "GraphPartition": "problems.partition",
            "QTSP": "problems.qtsp",
            "TSP": "problems.tsp",
        },
    )

__all__ = [
    "QTSP",
    "TSP",
    "AdjacentQTSP",
    "BinaryProgram",
    "BinaryQuadratic",
    "Circuit",
    "DubinsTSP",
    "GraphPartition",
    "HamiltonianCycle",
    "InputError",
    "InvalidSolutionError",
    "LazyConstraint",
    "Problem",
    "TooLargeError",
    "build",
    "export",
    "generate",
    "read",
    "read_solution",
    "write",
    "write_solution",
]


def __dir__() -> list[str]:
    return __all__


lazy.import_with_pyomo("qtsp_models.plugins")
