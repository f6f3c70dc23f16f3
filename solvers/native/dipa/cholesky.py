"""The modified Cholesky factorisation of Gill and Murray, and its negative curvature (§4.1)."""

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.jit import kernel


@kernel(fastmath=True)
def modified_cholesky(matrix: Floats) -> tuple[Floats, int]:
    """Return a bounded lower triangular L with L·Lᵀ = matrix + E, for a diagonal E ≥ 0.

    Also return the place j of the most negative pivot, or −1 if none is negative. Then the
    solution d of Lᵀd = e_j has dᵀ·matrix·d < 0.
    """
    n = len(matrix)
    bound = 1e-300
    for row in range(n):
        for column in range(row + 1):
            bound = max(bound, abs(matrix[row, column]) / (1 if row == column else n))
    lower, worst, least = np.eye(n), -1, 0.0
    for j in range(n):
        largest = 0.0
        for row in range(j, n):
            entry = matrix[row, j]
            for k in range(j):
                entry -= lower[row, k] * lower[j, k]
            lower[row, j] = entry
            largest = max(largest, abs(entry) * (row > j))
        pivot = lower[j, j]
        if pivot < least:
            worst, least = j, pivot
        lower[j, j] = np.sqrt(max(abs(pivot), largest**2 / bound, 1e-30 * bound))
        for row in range(j + 1, n):
            lower[row, j] /= lower[j, j]
    return lower, worst


@kernel
def sharpen(matrix: Floats, vector: Floats, sweeps: int) -> float:
    """Lower the Rayleigh quotient of ``vector`` one entry at a time, in place, and return it."""
    image = np.zeros(len(vector))
    value = length = 0.0
    for i in range(len(vector)):
        for k in range(len(vector)):
            image[i] += matrix[i, k] * vector[k]
        value += vector[i] * image[i]
        length += vector[i] ** 2
    for _ in range(sweeps):
        for i in range(len(vector)):
            # As this entry changes by t, the quotient's slope has the sign of at² + bt + c.
            a = matrix[i, i] * vector[i] - image[i]
            b = matrix[i, i] * length - value
            c = image[i] * length - value * vector[i]
            divisor = b + np.sqrt(max(b * b - 4 * a * c, 0.0))
            if divisor <= 1e-9 * abs(b):  # The best vector is this entry alone.
                continue
            t = -2 * c / divisor
            value += t * (2 * image[i] + t * matrix[i, i])
            length += t * (2 * vector[i] + t)
            vector[i] += t
            for k in range(len(vector)):
                image[k] += t * matrix[i, k]
    return value / length
