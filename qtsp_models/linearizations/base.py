"""The pieces that several linearizations share."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from qtsp_models.arrays import Floats, Ints, Sparse
from qtsp_models.core.aliases import Block, Expression, Variable, index_atom
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.expressions import dot

Key = tuple[Any, ...]

# A MIP solver's tolerance of 10⁻⁶ on x, times the largest cost in a row, must stay under the rest.
_WIDEST_RANGE = 1e6


def keys_of(form: QuadraticForm) -> list[Key]:
    """Each variable's index as a tuple. Joined tuples index what belongs to several."""
    return list(form.keys) if form.arcs else [(index_atom(key),) for key in form.keys]


def index_set(keys: Iterable[Key]) -> Any:
    listed = list(keys)
    return pyo.Set(initialize=listed, dimen=len(listed[0]) if listed else 1)


def for_each(index: Any, terms: Iterable[tuple[Any, ...]], rule: Callable[..., Any]) -> Any:
    """The constraint ``rule(*term)`` for each element of ``index`` and its term, in order."""
    rows = [rule(*term) for term in terms]
    assert len(rows) == len(index)
    # With a dict for its rule, Pyomo would look each key up in the index again.
    return pyo.Constraint(index, rule=partial(_next_row, iter(rows)))


def _next_row(rows: Iterator[Expression], *_: Any) -> Expression:
    return next(rows)


def product_variables(
    block: Block, form: QuadraticForm, first: Ints, second: Ints, domain: Any
) -> list[tuple[Variable, Variable, Variable]]:
    """Add ``block.y`` over ``block.products``, and return (x_a, x_b, y_ab) for each pair."""
    keys, pairs = keys_of(form), list(zip(first.tolist(), second.tolist(), strict=True))
    block.products = index_set(keys[a] + keys[b] for a, b in pairs)
    block.y = pyo.Var(block.products, within=domain)
    return [(form.x[a], form.x[b], y) for (a, b), y in zip(pairs, block.y.values(), strict=True)]


def ordered_pairs(form: QuadraticForm) -> tuple[Ints, Ints, Floats]:
    """a, b and q_ab for every product, the diagonal included."""
    if form.dense:
        first, second = np.indices(form.Q.shape).reshape(2, -1)
        return first, second, form.Q.toarray().ravel()
    entries = form.Q.tocoo()
    return entries.row, entries.col, entries.data


def row_sums(form: QuadraticForm, Q: Sparse) -> list[Expression]:
    """v_a = Σ_b q_ab x_b for each a."""
    columns, weights, starts = Q.indices.tolist(), Q.data.tolist(), Q.indptr.tolist()
    return [
        dot(weights[start:end], (form.x[b] for b in columns[start:end]))
        for start, end in pairwise(starts)
    ]


def row_ranges(Q: Sparse) -> tuple[Floats, Floats]:
    """The least and greatest v_a over all binary x: the sums of min(q_ab, 0) and max(q_ab, 0)."""
    return Q.minimum(0).sum(axis=1), Q.maximum(0).sum(axis=1)


def cost_unit(Q: Sparse, name: str) -> float:
    """A power of two by which to divide costs that go into rows. It is 1 for ordinary costs."""
    sizes = np.abs(Q.data[Q.data != 0])
    if not sizes.size:
        return 1.0
    typical = float(np.quantile(sizes, 0.25, method="lower"))
    if sizes.max() > _WIDEST_RANGE * typical:
        raise InputError(
            f"{name} puts costs into constraints, where {sizes.max():g} beside {typical:g} would "
            "drown in the solver's tolerances. Use linearization='standard' or 'rlt'."
        )
    return 1.0 if 0.1 <= typical <= 1e3 else 2.0 ** round(math.log2(typical))
