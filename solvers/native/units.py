"""Find the unit in which weights are whole numbers, so that bounds may be rounded up."""

import numpy as np

from qtsp_models.arrays import Floats

EPSILON = 2.0**-52


def common_unit(weights: Floats) -> float | None:
    """A unit of which all weights are multiples, such as 0.1, if their sums are then exact."""
    sizes = np.unique(np.abs(weights))
    if len(sizes) == 0:
        return 1.0
    total = np.abs(weights).sum()
    for unit in (1.0, *(sizes[0] / np.arange(1, 13)), *(10.0 ** -np.arange(1, 10))):
        if total < unit * 2.0**52:
            whole = np.rint(sizes / unit)
            # Only the error of writing a fraction in binary is forgiven.
            if (np.abs(whole * unit - sizes) <= (unit != 1) * 2 * EPSILON * sizes).all():
                return float(unit * np.gcd.reduce(whole.astype(np.int64)))
    return None
