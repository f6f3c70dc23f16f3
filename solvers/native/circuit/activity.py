"""Which edge to decide next: the one most active in recent clashes."""

from typing import NamedTuple

import numpy as np

from qtsp_models.arrays import Floats
from solvers.kernels.heap import Heap, new_heap, put
from solvers.kernels.inner import inner
from solvers.kernels.jit import kernel

_DECAY = 0.95


class Activity(NamedTuple):
    scores: Floats
    heap: Heap  # every undecided edge and some others, keyed by −score
    bonus: Floats  # one entry: what a clash adds to a score


@kernel
def first_activity(scores: Floats) -> Activity:
    """Start from scores between 0 and 1, which the first clash outweighs."""
    activity = Activity(scores, new_heap(len(scores)), np.ones(1))
    for edge in range(len(scores)):
        enqueue(activity, edge)
    return activity


@inner
def enqueue(activity: Activity, edge: int) -> None:
    if activity.heap.places[edge] == 0:
        put(activity.heap, edge, -activity.scores[edge])


@inner
def reward(activity: Activity, edge: int) -> None:
    activity.scores[edge] += activity.bonus[0]
    if activity.heap.places[edge] != 0:
        put(activity.heap, edge, -activity.scores[edge])


@inner
def decay(activity: Activity) -> None:
    """Make earlier clashes count for less, by making later ones count for more."""
    activity.bonus[0] /= _DECAY
    if activity.bonus[0] > 1e100:
        activity.bonus[0] *= 1e-100
        for edge in range(len(activity.scores)):
            activity.scores[edge] *= 1e-100
        for place in range(1, activity.heap.items[0] + 1):
            activity.heap.keys[place] *= 1e-100
