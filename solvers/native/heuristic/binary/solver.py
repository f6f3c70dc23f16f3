"""Tabu search with annealing between its runs, for binary quadratic problems."""

from qtsp_models.problems.binary import BinaryQuadratic
from solvers.native.heuristic.binary.search import FlipSearch
from solvers.native.heuristic.settings import Settings
from solvers.native.pair_form import PairForm
from solvers.native.row_proofs import impossible_row
from solvers.runtime.run import Run


def solve(problem: BinaryQuadratic, run: Run) -> None:
    sweeps = run.settings(Settings).iterations
    if reason := impossible_row(problem.constraints):
        run.prove_exhausted(reason)
        return
    search = FlipSearch(problem, PairForm.of(problem), run)
    if sweeps is None:
        search.spend(search.usual_work, use_time=True)
    else:
        search.spend(sweeps * search.sweep_work, use_time=False)


def first_solution(problem: BinaryQuadratic, run: Run) -> None:
    search = FlipSearch(problem, PairForm.of(problem), run)
    search.spend(search.usual_work / 20, use_time=False)
