"""Dantzig, Fulkerson and Johnson (§2.1.1).

    Σ_{i,j ∈ S} x_ij ≤ |S| − 1    for S ⊆ {2, …, n} with |S| ≥ 2    (1.12)

With optional cities, the right side is the number of visited cities in S without its first.

The lazy forms leave these to the solver, which adds the violated ones. The symmetric form has
one variable for each edge, two edges at each city (1.14), and the same cuts (1.15).
"""

from itertools import combinations, permutations

from qtsp_models.core.aliases import Block, Expression
from qtsp_models.expressions import total
from qtsp_models.formulations.base import Network, for_all


def add(block: Block, net: Network) -> None:
    subsets = [S for size in range(2, net.n) for S in combinations(net.others, size)]

    @for_all(block, range(len(subsets)))
    def subset(number: int) -> Expression:  # (1.12)
        S = subsets[number]
        inside = total(net.x[arc] for arc in permutations(S, 2) if arc in net.x)
        return inside <= sum(map(net.visited, S[1:]))
