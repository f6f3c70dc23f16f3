"""A continuous variable y_ab ≥ 0 for each product x_a x_b (§4.1.2; the tables' "Classic").

x_a + x_b − y_ab ≤ 1        (4.2)
y_ab ≤ x_a,  y_ab ≤ x_b     (4.5), (4.6)
"""

from collections.abc import Sequence

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression, Variable
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import (
    for_each,
    ordered_pairs,
    product_variables,
)


def add(block: Block, form: QuadraticForm) -> Expression:
    first, second, q = ordered_pairs(form)
    link(block, product_variables(block, form, first, second, pyo.NonNegativeReals))  # (4.8)
    return dot(q.tolist(), block.y.values())  # (4.7)


def link(block: Block, terms: Sequence[tuple[Variable, Variable, Variable]]) -> None:
    block.both = for_each(block.products, terms, lambda a, b, y: a + b - y <= 1)  # (4.2)
    block.only_first = for_each(block.products, terms, lambda a, _, y: y - a <= 0)  # (4.5)
    block.only_second = for_each(block.products, terms, lambda _, b, y: y - b <= 0)  # (4.6)
