"""Share work among threads. Kernels release the GIL, so these run side by side."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def fan_out(
    work: Callable[[Item], Value], items: Iterable[Item], threads: int | None = None
) -> list[Value]:
    """``work`` of each item, in order: on so many threads, or one each. All end before it does."""
    listed = list(items)
    threads = min(threads or len(listed), len(listed))
    if threads <= 1:
        return [work(item) for item in listed]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, listed))
