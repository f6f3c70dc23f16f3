"""Each row v_a = Σ_b q_ab x_b as a difference of two numbers in base B (§4.1.4, §4.1.5).

With digits t_ag and products r_ag = x_a t_ag, all in {0, …, B − 1}, and place values
e_g = ±B^(g−1) for the positive and the negative number:

    v_a = Σ_g e_g t_ag                                  (4.15), (4.24)
    (B − 1) x_a + t_ag − r_ag ≤ B − 1                   (4.16), (4.19), (4.25), (4.30)
    r_ag ≤ (B − 1) x_a                                  (4.17), (4.20), (4.26), (4.28)
    r_ag ≤ t_ag                                         (4.18), (4.21), (4.27), (4.29)

xᵀQx becomes Σ e_g r_ag (4.14), (4.23). Each number has as many digits as its greatest value;
(4.23) prints p² as the length of the positive one, where it must be p¹.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.arrays import Floats, Sparse
from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import for_each, index_set, keys_of, row_ranges, row_sums
from qtsp_models.problems.qtsp import arc_index

# Beyond this, a digit within the solver's tolerance of a whole number hides a whole unit.
_LARGEST_ROW = 10**8


def add_base2(block: Block, form: QuadraticForm) -> Expression:
    return _add(block, form, base=2)


def add_base10(block: Block, form: QuadraticForm) -> Expression:
    return _add(block, form, base=10)


def _add(block: Block, form: QuadraticForm, base: int) -> Expression:
    Q, unit, left_over = _in_whole_units(form, f"base{base}")
    keys, top = keys_of(form), base - 1
    places = [list(_places(low, high, base)) for low, high in zip(*row_ranges(Q), strict=True)]
    digits = [(a, name, value) for a, row in enumerate(places) for name, value in row]

    block.rows = index_set(keys)
    block.digits = index_set(keys[a] + name for a, name, _ in digits)
    domain = pyo.Binary if base == 2 else pyo.Integers
    t = block.t = pyo.Var(block.digits, within=domain, bounds=(0, top))  # (4.22), (4.31)
    r = block.r = pyo.Var(block.digits, within=domain, bounds=(0, top))

    numbers = [
        dot((value for _, value in row), (t[key + name] for name, _ in row))
        for key, row in zip(keys, places, strict=True)
    ]
    sides = zip(row_sums(form, Q), numbers, strict=True)
    block.expansion = for_each(block.rows, sides, lambda v, number: v - number == 0)

    terms = list(zip((form.x[a] for a, _, _ in digits), t.values(), r.values(), strict=True))
    block.both = for_each(block.digits, terms, lambda x, t, r: top * x + t - r <= top)
    block.only_arc = for_each(block.digits, terms, lambda x, t, r: r <= top * x)
    block.only_digit = for_each(block.digits, terms, lambda x, t, r: r <= t)
    products = dot((unit * value for _, _, value in digits), r.values())
    return products + dot(left_over.tolist(), form.x)


def _places(low: float, high: float, base: int) -> Iterator[tuple[tuple[str, int], int]]:
    """The name and value of each place of the positive number, then of the negative one."""
    for side, sign, greatest in ("plus", 1, high), ("minus", -1, -low):
        place = 0
        while base**place <= greatest:
            yield (side, place + 1), sign * base**place
            place += 1


def _in_whole_units(form: QuadraticForm, name: str) -> tuple[Sparse, float, Floats]:
    """Q = unit·W + diag(left over), with W whole. Only a transform's fractions are mended."""
    if not form.whole:
        require_whole(form, form.Q, name)
    diagonal = form.Q.diagonal()
    left_over = diagonal - np.copysign(np.ceil(np.abs(diagonal)), diagonal)
    Q = sp.csr_array(form.Q - sp.diags_array(left_over, shape=form.Q.shape))
    unit = 1.0 if np.allclose(Q.data, np.rint(Q.data), rtol=0, atol=1e-9) else 0.5
    Q = Q / unit
    if not np.allclose(Q.data, np.rint(Q.data), rtol=0, atol=1e-9):
        raise InputError(f"{name} needs integer costs, but the shift is a fraction. Round it up.")
    Q.data = np.rint(Q.data)
    if (largest := np.max(abs(Q).sum(axis=1), initial=0)) > _LARGEST_ROW:
        raise InputError(
            f"A row of Q adds up to {largest:g}, and {name} is exact only up to {_LARGEST_ROW:g}. "
            "Use linearization='standard' or 'rlt'."
        )
    return Q, unit, left_over


def require_whole(form: QuadraticForm, Q: Sparse, name: str) -> None:
    """Name the first fraction in Q, which is over the variables of ``form``."""
    entries = Q.tocoo()
    for first in np.flatnonzero(entries.data != np.rint(entries.data)):
        pair = np.array([entries.row[first], entries.col[first]])
        culprit = "the cost of " + "·".join(form.x[a].name for a in pair)
        if form.arcs:
            rows = arc_index(form.arcs.tails[pair], form.arcs.heads[pair], form.arcs.n)
            culprit = f"Q[{rows[0]}, {rows[1]}], {culprit},"
        raise InputError(
            f"{name} needs integer costs, but {culprit} is {entries.data[first]}. "
            "Scale Q, or use linearization='standard'."
        )
