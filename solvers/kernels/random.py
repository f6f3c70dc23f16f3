"""The random numbers of every kernel. The state is one 64-bit number, which the caller keeps."""

from typing import Any

import numpy as np

from solvers.kernels.jit import inline_kernel

# The quantiles of −ln(uniform): Metropolis takes a move that costs less than T times one of them.
_NOISE_BITS = 13
NOISE = -np.log((np.arange(2**_NOISE_BITS) + 0.5) / 2**_NOISE_BITS)


@inline_kernel
def advance(state: Any) -> Any:
    """The next state of Knuth's 64-bit congruential generator, whose high bits are good."""
    return np.uint64(state) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inline_kernel
def below(state: Any, count: int) -> Any:
    """A whole number from 0 to count − 1."""
    return np.int64(((state >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))


@inline_kernel
def noise(state: Any) -> Any:
    """An exponential variate."""
    return NOISE[state >> np.uint64(64 - _NOISE_BITS)]


@inline_kernel
def uniform(state: Any) -> Any:
    """A number from 0 up to, but not including, 1."""
    return np.float64(state >> np.uint64(11)) * 2.0**-53
