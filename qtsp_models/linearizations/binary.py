"""A binary variable y_ab for each product x_a x_b (§4.1.1).

x_a + x_b − y_ab ≤ 1        (4.2)
2 y_ab ≤ x_a + x_b          (4.3)
"""

import pyomo.environ as pyo

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.expressions import dot
from qtsp_models.linearizations.base import (
    for_each,
    ordered_pairs,
    product_variables,
)


def add(block: Block, form: QuadraticForm) -> Expression:
    first, second, q = ordered_pairs(form)
    terms = product_variables(block, form, first, second, pyo.Binary)  # (4.4)
    block.both = for_each(block.products, terms, lambda a, b, y: a + b - y <= 1)  # (4.2)
    block.only_both = for_each(block.products, terms, lambda a, b, y: 2 * y - a - b <= 0)  # (4.3)
    return dot(q.tolist(), block.y.values())  # (4.1)
