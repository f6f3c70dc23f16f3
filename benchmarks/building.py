"""How fast a model is built and loaded, beside Pyomo's own HiGHS interface.

Each row runs in a process of its own, so that its peak memory is its own.
"""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from pyomo.contrib.appsi.solvers import Highs

import qtsp_models as qm
from benchmarks.common import peak_megabytes, print_header, print_row, timed
from qtsp_models.flatten import flatten
from solvers.mip import highs, scip
from solvers.mip.request import MipSettings, Request
from solvers.runtime.options import Options
from solvers.runtime.run import Run

# Each pair grows about tenfold.
CASES = [
    ("balanced", 15, "mtz", "standard"),
    ("balanced", 26, "mtz", "standard"),
    ("atsp", 100, "scf", None),
    ("atsp", 316, "scf", None),
]


def measure(kind: str, n: int, formulation: str, linearization: str | None) -> list[Any]:
    problem = qm.generate(kind, n)
    model, built = timed(lambda: qm.build(problem, formulation, linearization=linearization))
    program, flattened = timed(lambda: flatten(model).program)
    search = Request(program, Run(None, "highs", Options()), MipSettings())
    loaders: list[Callable[[], object]] = [
        lambda: highs.load(highs.configured(search.run, search.settings), program),
        lambda: scip.Loaded(search),
    ]
    into_highs, into_scip = (flattened + timed(loader)[1] for loader in loaders)
    memory = peak_megabytes()
    peer = "not run"
    if program.A.nnz < 10**6:
        seconds = timed(lambda: Highs().set_instance(model))[1]
        peer = f"{seconds:.2f} ({seconds / into_highs:.1f}×)"
    return [
        f"{kind}, n = {n}, {linearization or formulation}",
        f"{program.A.nnz:,}",
        *(f"{seconds:.2f}" for seconds in (built, into_highs, into_scip)),
        peer,
        f"{memory:.0f}",
    ]


def main() -> None:
    print_header(
        "Model", "Coefficients", "Build s", "Load HiGHS s", "Load SCIP s", "Pyomo's load s", "MB"
    )
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for case in CASES:
            print_row(pool.submit(measure, *case).result())


if __name__ == "__main__":
    main()
