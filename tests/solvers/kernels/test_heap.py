import numpy as np

from solvers.kernels.heap import new_heap, put, take


def test_items_leave_in_the_order_of_their_latest_keys():
    rng = np.random.default_rng(0)
    heap, keys = new_heap(20), {}
    for _ in range(1000):
        if keys and rng.random() < 0.3:
            least = min(keys.values())
            assert keys.pop(take(heap)) == least
        else:
            item = int(rng.integers(20))
            keys[item] = float(rng.integers(10))
            put(heap, item, keys[item])
        assert heap.items[0] == len(keys)
