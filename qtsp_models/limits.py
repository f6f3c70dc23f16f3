"""Refuse work that cannot fit in memory before any of it is allocated."""

import sys

import psutil

from qtsp_models.cgroups import memory_limit
from qtsp_models.errors import TooLargeError

_ALWAYS_FITS = 16 * 2**20

# Past this, Pyomo takes minutes to build a model that no MIP solver would finish.
MOST_MODEL_ENTRIES = 20_000_000


def free_memory() -> int:
    """Bytes that this process may still take: the least of machine, container and ulimit."""
    process = psutil.Process().memory_info()
    free = int(psutil.virtual_memory().available)
    free = int(min(free, memory_limit() - process.rss))
    if sys.platform == "linux":
        import resource

        for limit, used in (resource.RLIMIT_AS, process.vms), (resource.RLIMIT_DATA, process.data):
            cap = resource.getrlimit(limit)[0]
            if cap != resource.RLIM_INFINITY:
                free = min(free, cap - used)
    return max(free, 0)


def require_memory(size: float, what: str, fix: str) -> None:
    """Raise `TooLargeError` unless ``size`` bytes are free. ``fix`` is a sentence."""
    if size > _ALWAYS_FITS and size > (free := free_memory()):
        raise TooLargeError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory, "
            f"but {free / 1e9:,.1f} GB is free. {fix}"
        )


def require_model(components: float, entries: float, what: str, fix: str) -> None:
    """Refuse a Pyomo model with this many variables and constraints, and coefficients in them."""
    if entries > MOST_MODEL_ENTRIES:
        count = f"{entries:.2g}" if entries < 1e300 else "over 1e+300"
        raise TooLargeError(
            f"{what} is too large for memory: it has {count} coefficients, "
            f"and the limit is {MOST_MODEL_ENTRIES:,}. {fix}"
        )
    require_memory(900 * components + 200 * entries, what, fix)
