"""Tours that list cities by number: from 1 as in TSPLIB, or from 0 as Concorde writes them."""

from collections.abc import Sequence
from typing import Any

from qtsp_models.formats.parsing.numbers import leading_counts
from qtsp_models.problems.base import Label, Problem


def tour_numbers(problem: Problem) -> Sequence[Any]:
    """The number of each city in a TSPLIB tour: its label if those are 1 to n, else its place."""
    numbers = range(1, problem.n + 1)
    return problem.labels if set(problem.labels) == set(numbers) else numbers


def from_zero(problem: Problem) -> dict[Label, Label]:
    """Each city by its number in a tour that counts from 0."""
    pairs = zip(tour_numbers(problem), problem.labels, strict=True)
    return {number - 1: label for number, label in pairs}


def of_concorde(problem: Problem, cells: Sequence[str]) -> list[Label] | None:
    """A whole tour that counts from 0: alone, below n, or as edges ``i j length`` below ``n n``."""
    n, numbers = problem.n, leading_counts(cells)
    if len(numbers) < len(cells):
        return None
    if len(numbers) == 3 * n + 2 and numbers[:2] == [n, n]:
        numbers = numbers[2::3]
    elif len(numbers) == n + 1 and numbers[0] in (n, numbers[-1]):
        numbers = numbers[1:] if numbers[0] == n else numbers[:-1]
    if sorted(numbers) != list(range(n)):
        return None
    # Labels that are these very numbers, in whichever order, are meant themselves.
    own = {str(label): label for label in problem.labels}
    if own.keys() == set(map(str, numbers)):
        return [own[str(number)] for number in numbers]
    return list(map(from_zero(problem).get, numbers))
