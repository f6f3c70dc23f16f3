"""Reading at the usual size and at ten times that, and refusing what cannot fit.

Run ``python -m benchmarks.reading [speed] [refusals]``.
"""

import gzip
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp

import qtsp_models as qm
from benchmarks.common import print_header, print_row, timed

RANDOM = np.random.default_rng(0)


class Case(NamedTuple):
    """A kind of file, two sizes of which the second is ten times as long, and a bare parser."""

    name: str
    make: Callable[[int], qm.Problem]
    sizes: tuple[int, int]
    peer: str
    parse: Callable[[Path], Any]
    save: Callable[[Any, Path], object] = qm.write


def points(n: int) -> qm.Problem:
    return qm.TSP.from_points(RANDOM.integers(0, 10**7, (n, 2)) / 10, "EUC_2D")


def named_points(n: int) -> qm.Problem:
    return qm.TSP.from_points(RANDOM.random((n, 2)), labels=[f"Town {at}" for at in range(n)])


def degrees(n: int) -> qm.Problem:
    places = RANDOM.uniform(40, 60, (n, 2)).round(6)
    return qm.TSP.from_points(places, "haversine", labels=[f"Town {at}" for at in range(n)])


def decimals(n: int) -> qm.Problem:
    costs = RANDOM.uniform(1, 999, (n, n)).round(2)
    return qm.TSP(np.where(RANDOM.random((n, n)) < 0.01, np.inf, costs))


def matrix(n: int) -> qm.Problem:
    return qm.TSP(RANDOM.integers(1, 9999, (n, n)), labels=[f"Town {at}" for at in range(n)])


def mesh(n: int) -> qm.Problem:
    half = sp.diags_array([1.0, 1.0, 1.0], offsets=[1, 60, 61], shape=(n, n))
    return qm.GraphPartition(half + half.T)


def binary(n: int) -> qm.Problem:
    return qm.generate("bqp", n)


def as_pairs(problem: Any, path: Path) -> None:
    """A row for each pair of cities, as a database gives them."""
    frame = pd.DataFrame(problem.matrix, problem.labels, problem.labels).replace(np.inf, 0)
    frame.stack().rename_axis(["from", "to"]).rename("km").to_csv(path)


def loadtxt(skip: int, comments: str = "#") -> tuple[str, Callable[[Path], Any]]:
    return "numpy.loadtxt", partial(np.loadtxt, skiprows=skip, comments=comments)


CASES = [
    Case("points.tsp", points, (13_500, 135_000), *loadtxt(5, "EOF")),
    Case("Q1x-0.txt", partial(qm.generate, "balanced"), (25, 44), *loadtxt(0)),
    Case("entries.sparse", binary, (1000, 3162), *loadtxt(1)),
    Case("mesh.graph", mesh, (4250, 42_500), "networkx.read_adjlist", nx.read_adjlist),
    Case("mesh.edgelist", mesh, (4250, 42_500), "networkx.read_edgelist", nx.read_edgelist),
    Case("mesh.mtx", mesh, (4250, 42_500), "scipy.io.mmread", scipy.io.mmread),
    Case("points.csv", points, (13_500, 135_000), "pandas", partial(pd.read_csv, comment="#")),
    Case("named.csv", named_points, (13_500, 135_000), "pandas", pd.read_csv),
    Case("degrees.csv", degrees, (13_500, 135_000), "pandas", partial(pd.read_csv, comment="#")),
    Case("pairs.csv", matrix, (160, 506), "pandas", pd.read_csv, as_pairs),
    Case("mesh.csv", mesh, (13_500, 135_000), "pandas", pd.read_csv),
    Case("decimals.csv", decimals, (320, 1012), "pandas", pd.read_csv),
    Case("matrix.csv", matrix, (320, 1012), "pandas", pd.read_csv),
]

TOO_LARGE: dict[str, Callable[[], bytes]] = {
    "dimension.tsp": lambda: (
        b"DIMENSION: 1000000000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n"
    ),
    "dimension.hcp": lambda: b"DIMENSION: 1000000000\nEDGE_DATA_SECTION\n1 2\n-1\n",
    "vertices.graph": lambda: b"1000000000 1\n2\n1\n",
    "bomb-of-10-GB.tsp.gz": lambda: gzip.compress(b"0 " * 5_000_000) * 1000,
}


def speed(folder: Path) -> None:
    print_header("File", "MB", "Usual, s", "Ten times, s", "Growth", "Parser", "Its s", "Ratio")
    for case in CASES:
        times, path = [], folder / case.name
        for size in case.sizes:
            case.save(case.make(size), path)
            readers = partial(qm.read, path), partial(case.parse, path)
            times.append(
                np.min([[timed(reader)[1] for reader in readers] for _ in range(3)], axis=0)
            )
        (usual, _), (large, peer) = times
        figures = f"{path.stat().st_size / 1e6:.1f}", f"{usual:.3f}", f"{large:.2f}"
        ratios = f"{large / usual:.1f}", case.peer, f"{peer:.3f}", f"{large / peer:.1f}"
        print_row([case.name, *figures, *ratios])


def refusals(folder: Path) -> None:
    print_header("File", "Exit code of `qtsp solve`", "Seconds, with start-up")
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (2**31, 2**31))
    for name, content in TOO_LARGE.items():
        (folder / name).write_bytes(content())
        command = ["qtsp", "solve", str(folder / name)]
        run, seconds = timed(partial(subprocess.run, command, capture_output=True, preexec_fn=cap))
        print_row([name, run.returncode, f"{seconds:.2f}"])


SECTIONS = {"speed": speed, "refusals": refusals}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for section in sys.argv[1:] or SECTIONS:
            SECTIONS[section](Path(scratch))
