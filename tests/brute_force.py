"""Answers by enumeration, to test the solvers against."""

from itertools import combinations, permutations

import pytest

from qtsp_models import InvalidSolutionError


def tour_costs(problem):
    """Every valid solution of a tour problem, with its cost."""
    for tour in _orders(problem):
        try:
            yield tour, problem.cost(tour)
        except InvalidSolutionError:
            continue


def _orders(problem):
    for count in range(len(problem.optional_stops) + 1):
        for skipped in combinations(problem.optional_stops, count):
            cities = [label for stop, label in enumerate(problem.labels) if stop not in skipped]
            fixed = 0 if problem.route.path else 1
            yield from ((*cities[:fixed], *others) for others in permutations(cities[fixed:]))


def best_tour_cost(problem):
    """The optimum, or None if there is no tour."""
    return min((cost for _, cost in tour_costs(problem)), default=None)


def assert_proved(result, problem):
    """The result is the optimum with a tour that costs it, or a true ``infeasible``."""
    best = best_tour_cost(problem)
    if best is None:
        assert (result.status, result.solution, result.objective) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, rel=1e-12)
        assert result.bound == result.objective == problem.cost(result.solution)
