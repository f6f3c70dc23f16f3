"""Local search for an objective that is only a function."""

from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from qtsp_models.problems.binary import BinaryProgram
from solvers.runtime.run import Run

# About as many calls of f as GSA itself makes of f and its derivatives.
_MOST_CALLS = 1500
_MOST_NEIGHBOURS = 20_000


def descend(problem: BinaryProgram, run: Run) -> None:
    """Improve the run's solution by flips of one or two variables, until none helps."""
    rng = np.random.default_rng(run.options.seed)
    x = np.array(run.solution, dtype=np.float64)
    calls, improved = 0, True
    while improved:
        improved = False
        for flipped in _neighbours(rng.permutation(problem.n).tolist()):
            if calls >= _MOST_CALLS or run.should_stop():
                return
            trial = x.copy()
            trial[flipped] = 1 - trial[flipped]
            if problem.constraints.excess(trial).any():
                continue
            calls += 1
            if run.record(trial.astype(np.int64).tolist(), problem.value(trial)):
                x, improved = trial, True


def _neighbours(order: list[int]) -> Iterator[list[int]]:
    flips = chain(combinations(order, 1), combinations(order, 2))
    return map(list, islice(flips, _MOST_NEIGHBOURS))
