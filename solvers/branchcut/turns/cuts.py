"""Valid inequalities Σ a_ijk y_ijk ≥ b, in a form that gives any turn's coefficient.

A cut labels each stop k as seen from each stop j, and a_ijk = TABLE[label[j, i], label[j, k]].
The table is symmetric, so the same cuts serve directed problems.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Bools, Floats, Ints
from solvers.branchcut.turns.turns import Stops
from solvers.kernels.jit import kernel

Labels = NDArray[np.uint8]

# A turn's coefficient depends on the labels of its two neighbours. The label 0 adds nothing.
ONE_ONLY = 1  # 1 if exactly one has this label
EACH = 2  # 1 for each that has it
ALIKE, ALSO_ALIKE = 3, 4  # 1 if both have the same of these two
ANY, BARRED = 5, 6  # 1 if any has ANY and none has BARRED
MINUS_BOTH = 7  # −1 if both have it

TABLE = np.zeros((8, 8), np.int8)
TABLE[0, [ONE_ONLY, EACH, ANY]] = TABLE[[ONE_ONLY, EACH, ANY], 0] = 1
TABLE[range(8), range(8)] = 0, 0, 2, 1, 1, 1, 0, -1


class Cut(NamedTuple):
    labels: Labels
    side: int


def subtour(inside: Bools, exception: int) -> Cut:
    """Fischer and Helmberg's strengthened subtour inequality for a set S.

    A tour leaves S and returns at least once. An excursion to a single stop does not count, as
    some other excursion is longer if |S| < n/2. Otherwise the one to the ``exception`` counts.
    """
    labels = np.outer(~inside, inside).astype(np.uint8) * np.uint8(ONE_ONLY)
    if 2 * inside.sum() >= len(inside):
        labels[exception, inside] = EACH
    return Cut(labels, 2)


def conflict(size: int, i: int, j: int, middles: Iterable[int]) -> Cut:
    """Fischer and Helmberg's conflicting edges inequality, for 5 stops or more.

    If a tour goes from i to j through one k in S, then i is next to S and not next to j. With one
    k this is their triangle inequality y_ikj + y_kij ≤ x_ik.
    """
    labels = np.zeros((size, size), np.uint8)
    labels[i, j] = BARRED
    for k in middles:
        labels[i, k] = ANY
        labels[k, [i, j]] = MINUS_BOTH
    return Cut(labels, 0)


def parity(stops: Bools, edges: Bools) -> Cut:
    """For an odd set S of stops and any set F of edges, a {0, ½}-cut.

    Over a tour's turns, [j ∈ S] + [ij ∈ F] + [jk ∈ F] adds up to |S| + 2 |F ∩ tour|, which is odd.
    So it is odd for at least one turn. These cuts imply the blossom inequalities, and Fischer and
    Helmberg's second triangle inequality.
    """
    in_stops = np.where(edges, ALIKE, ALSO_ALIKE)
    return Cut(np.where(stops[:, None], in_stops, edges * ONE_ONLY).astype(np.uint8), 1)


def parity_sets(labels: Labels) -> tuple[Bools, Bools]:
    """S and F of some parity cuts."""
    return labels[:, :, 0] >= ALIKE, (labels == ALIKE) | (labels == ONE_ONLY)


def stacked(cuts: Sequence[Cut], size: int) -> Labels:
    return np.array([cut.labels for cut in cuts], np.uint8).reshape(-1, size, size)


def sides(cuts: Sequence[Cut]) -> Floats:
    return np.array([cut.side for cut in cuts], np.float64)


@kernel
def coefficients(labels: Labels, stops: Stops, columns: Ints) -> NDArray[np.int8]:
    """A row for each cut, and a column for each of the given turns."""
    table = np.empty((len(labels), len(columns)), np.int8)
    for place, turn in enumerate(columns):
        i, j, k = stops[0, turn], stops[1, turn], stops[2, turn]
        for cut in range(len(labels)):
            table[cut, place] = TABLE[labels[cut, j, i], labels[cut, j, k]]
    return table
