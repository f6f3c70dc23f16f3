"""Try every 0/1 vector of a tiny problem."""

import numpy as np
import scipy.sparse as sp

from qtsp_models.arrays import Floats
from qtsp_models.problems.binary import BinaryProblem, BinaryQuadratic
from solvers.native.pair_form import PairForm
from solvers.runtime.run import Run

_BLOCK_BITS = 14
_MOST_QUADRATIC_WORK = 2**26
_MOST_ROWS = 500


def is_enumerable(problem: BinaryProblem) -> bool:
    """Whether it takes well under a second, if f is as quick as a few NumPy calls."""
    rows = len(problem.constraints)
    if problem.n > 26 or rows > _MOST_ROWS:
        return False
    if isinstance(problem, BinaryQuadratic):
        return bool(2**problem.n * (1 + 2 * rows) <= _MOST_QUADRATIC_WORK)
    return problem.n <= _BLOCK_BITS


def enumerate_all(problem: BinaryProblem, run: Run) -> None:
    """Each block holds all values of the first variables, for one value of the others."""
    rows, split = problem.constraints, min(problem.n, _BLOCK_BITS)
    heads, A = _all_vectors(split), rows.A.toarray()
    activities = A[:, :split] @ heads.T
    lower, upper = rows.lb - rows.tolerance, rows.ub + rows.tolerance
    costs = _BlockCosts(problem, heads) if isinstance(problem, BinaryQuadratic) else None
    best = np.inf
    for tail in _all_vectors(problem.n - split):
        activity = activities + (A[:, split:] @ tail)[:, None]
        feasible = ((lower[:, None] <= activity) & (activity <= upper[:, None])).all(axis=0)
        if costs is None:
            for head in heads[feasible]:
                x = np.concatenate([head, tail])
                run.record(x.astype(np.int64).tolist(), problem.value(x))
                if run.should_stop():
                    return
        elif (values := np.where(feasible, costs.of(tail), np.inf)).min() < best:
            best = values.min()
            run.offer(np.concatenate([heads[values.argmin()], tail]).astype(np.int64))
        if run.should_stop():
            return
    run.prove_exhausted("No 0/1 vector satisfies all the constraints.")


class _BlockCosts:
    def __init__(self, problem: BinaryQuadratic, heads: Floats) -> None:
        form, split = PairForm.of(problem), heads.shape[1]
        W = form.W.toarray() if sp.issparse(form.W) else form.W
        self._heads, self._across = heads, W[:split, split:]
        self._own = ((form.linear[:split] + heads @ W[:split, :split] / 2) * heads).sum(axis=1)
        self._of_tail = PairForm(W[split:, split:], form.linear[split:])

    def of(self, tail: Floats) -> Floats:
        costs: Floats = self._own + self._heads @ (self._across @ tail)
        return costs + self._of_tail.value(tail)


def _all_vectors(n: int) -> Floats:
    return (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(np.float64)
