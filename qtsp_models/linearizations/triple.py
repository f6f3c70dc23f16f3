"""A variable y_ijk ≥ 0 for each three cities in a row, when only consecutive arcs have a cost.

A tour that uses an arc comes from one city and goes on to one city (Fischer and Helmberg):

    Σ_k y_ijk = x_ij = Σ_k y_kij

For edges, y_ijk and y_kji are one variable, and the two sums are those at the edge's two ends.
Binary x forces y_ijk = x_ij x_jk, so y can be continuous.
"""

from collections import defaultdict

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp

from qtsp_models.core.aliases import Block, Expression, Variable
from qtsp_models.core.arcs import Arcs
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.expressions import dot, total
from qtsp_models.limits import require_model
from qtsp_models.linearizations.base import for_each, index_set
from qtsp_models.problems.adjacent import consecutive_arcs

_OTHER_WAYS = "Use linearization='rlt', 'glover' or 'standard'."


def add(block: Block, form: QuadraticForm) -> Expression:
    arcs = form.arcs
    if arcs is None:
        raise InputError(f"triple needs the arcs of a tour, and this model has none. {_OTHER_WAYS}")
    merged = sp.csr_array(form.Q + form.Q.T)
    _require_adjacent(form, arcs, sp.coo_array(sp.triu(merged, 1)))
    degrees = np.bincount(np.r_[arcs.tails, arcs.heads])
    count = int(degrees @ degrees) // (4 if arcs.directed else 2)
    require_model(count, 3 * count, f"The triple model of {arcs.n:,} cities", "Use solver='auto'.")

    fewest = int(arcs.mandatory.sum())
    into, out, turns = consecutive_arcs(arcs.tails, arcs.heads, arcs.n, arcs.directed, fewest)
    ends = list(zip(arcs.tails.tolist(), arcs.heads.tolist(), strict=True))
    city = {}
    for (i, j), key in zip(ends, form.keys, strict=True):
        city[i], city[j] = key
    block.turns = pyo.Set(
        initialize=[(city[i], city[j], city[k]) for i, j, k in turns.T.tolist()], dimen=3
    )
    block.y = pyo.Var(block.turns, within=pyo.NonNegativeReals)

    at_end: dict[tuple[int, int], list[Variable]] = defaultdict(list)
    for a, b, j, y in zip(into, out, turns[1], block.y.values(), strict=True):
        at_end[a, j].append(y)
        at_end[b, j].append(y)
    block.arcs = index_set(form.keys)
    for name, end in ("come_from", 0), ("go_on", 1):
        terms = ((total(at_end[a, ends[a][end]]), x) for a, x in enumerate(form.x))
        block.add_component(name, for_each(block.arcs, terms, lambda y, x: y - x == 0))

    # A tour of two cities has two turns between the same pair of arcs.
    q = (merged[into, out] / (1 + (turns[0] == turns[2]))).tolist() if len(into) else []
    return dot(q, block.y.values()) + dot(form.Q.diagonal().tolist(), form.x)


def _require_adjacent(form: QuadraticForm, arcs: Arcs, products: sp.coo_array) -> None:
    """Products of arcs that no tour has together are zero, and do no harm."""
    a, b = products.coords
    tails, heads = arcs.tails, arcs.heads
    apart = (tails[a] != heads[b]) & (heads[a] != tails[b])
    apart &= (tails[a] != tails[b]) & (heads[a] != heads[b])
    for culprit in np.flatnonzero(apart & (products.data != 0)):
        raise InputError(
            f"triple needs costs on consecutive arcs only, but the arcs {form.keys[a[culprit]]} "
            f"and {form.keys[b[culprit]]} have a joint cost. {_OTHER_WAYS}"
        )
