"""The costs beyond the arcs' own. A kind that a problem lacks is None, and is then not compiled."""

from qtsp_models.arrays import Ints
from qtsp_models.problems.adjacent import AdjacentQTSP
from qtsp_models.problems.qtsp import QTSP
from qtsp_models.problems.tour import TourProblem
from solvers.kernels.inner import inlined, inner
from solvers.native.heuristic.adjacent.turns import Turns, turn_cost
from solvers.native.heuristic.qtsp.prices import Costs, costs_of, pair


def quadratic_costs(problem: TourProblem) -> tuple[Turns | None, Costs | None]:
    """The turn costs and the pair costs of a problem."""
    return (
        Turns.of(problem) if isinstance(problem, AdjacentQTSP) else None,
        costs_of(problem.without_rules()) if isinstance(problem, QTSP) else None,
    )


@inlined
def turn_at(turns: Turns, before: int, at: int, after: int, fault: float) -> float:
    """The cost of a turn, or ``fault`` if it is forbidden."""
    return min(turn_cost(turns, before, at, after), fault)


@inner
def pairs_with(pairs: Costs, stops: Ints, count: int, tail: int, head: int) -> float:
    """What an arc adds to xᵀQx beside the first ``count`` arcs of a path."""
    arc = pairs.row[tail, head]
    total = 0.5 * pair(pairs, arc, arc)
    for place in range(count):
        total += pair(pairs, arc, pairs.row[stops[place], stops[place + 1]])
    return total


@inlined
def turns_of_insertion(
    turns: Turns, stops: Ints, count: int, place: int, city: int, fault: float
) -> float:
    """The change in turn costs when a city goes in after ``place`` of a closed tour."""
    i, j = stops[place], stops[place + 1]
    h, k = stops[place - 1 if place else count - 1], stops[place + 2 if place + 1 < count else 1]
    return (
        turn_at(turns, i, city, j, fault)
        + (turn_at(turns, h, i, city, fault) - turn_at(turns, h, i, j, fault))
        + (turn_at(turns, city, j, k, fault) - turn_at(turns, i, j, k, fault))
    )


@inner
def pairs_of_insertion(pairs: Costs, stops: Ints, count: int, place: int, city: int) -> float:
    """The change in xᵀQx: with R = Q + Qᵀ and a change d of x, it is dᵀRx + dᵀRd / 2."""
    i, j = stops[place], stops[place + 1]
    old, into, out = pairs.row[i, j], pairs.row[i, city], pairs.row[city, j]
    change = pair(pairs, into, out) - pair(pairs, old, into) - pair(pairs, old, out)
    change += pairs_with(pairs, stops, count, i, city) + pairs_with(pairs, stops, count, city, j)
    return change - pairs_with(pairs, stops, count, i, j) + pair(pairs, old, old)
