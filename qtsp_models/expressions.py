"""Linear expressions made in one step, several times faster than by adding terms."""

from collections.abc import Iterable

from pyomo.core.expr import LinearExpression, MonomialTermExpression

from qtsp_models.core.aliases import Expression, Variable


def total(variables: Iterable[Variable]) -> Expression:
    """Σ v. An empty sum is an expression too, so that 0 = 1 can be a constraint."""
    return LinearExpression(list(variables))


def dot(weights: Iterable[float], variables: Iterable[Variable]) -> Expression:
    """Σ w·v over the weights that are not zero."""
    terms = zip(weights, variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])
