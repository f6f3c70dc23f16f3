"""A binary heap for kernels: items 0, 1, 2, ..., the least key first, with keys that can change."""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats, Ints
from solvers.kernels.jit import kernel, lean_kernel


class Heap(NamedTuple):
    """Places count from 1. ``items[0]`` is the size, and the place of an absent item is 0."""

    keys: Floats
    items: Ints
    places: Ints


@kernel
def new_heap(capacity: int) -> Heap:
    return Heap(
        np.empty(capacity + 1), np.zeros(capacity + 1, np.int64), np.zeros(capacity, np.int64)
    )


@lean_kernel
def put(heap: Heap, item: int, key: float) -> None:
    """Add the item or change its key. Among equal keys, the latest tends to come first."""
    keys, items, places = heap
    place = places[item]
    if place == 0:
        items[0] += 1
        place = items[0]
    while place > 1 and key <= keys[place >> 1]:
        keys[place], items[place] = keys[place >> 1], items[place >> 1]
        places[items[place]] = place
        place >>= 1
    while 2 * place <= items[0]:
        child = 2 * place
        if child < items[0] and keys[child + 1] < keys[child]:
            child += 1
        if key <= keys[child]:
            break
        keys[place], items[place] = keys[child], items[child]
        places[items[place]] = place
        place = child
    keys[place], items[place], places[item] = key, item, place


@lean_kernel
def take(heap: Heap) -> int:
    """Remove and return the item with the least key."""
    keys, items, places = heap
    first: int = items[1]
    last = items[0]
    items[0] -= 1
    if last > 1:
        places[items[last]] = 1
        put(heap, items[last], keys[last])
    places[first] = 0
    return first
