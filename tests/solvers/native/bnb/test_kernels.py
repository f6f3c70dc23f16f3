"""The kernels against plain NumPy, on one vector's width and on two."""

import re

import numba
import numpy as np
import pytest
from llvmlite import binding
from scipy.optimize import linear_sum_assignment

from solvers.native.bnb import assignment, lanes, nodes, sweeps
from solvers.native.bnb.fixed_point import FixedPoint, grid
from solvers.native.bnb.instance import Instance
from solvers.native.bnb.layout import FAR, new_stack
from solvers.native.bnb.tree import explore
from tests.random_qtsp import random_qtsp

SIZES = [5, 16, 17, 19]


def loaded(n, costs="integer"):
    instance = Instance.of(random_qtsp(n, n, costs))
    whole, stack = FixedPoint.of(instance, instance.root(), None), new_stack(n)
    shift = whole.shift_for(None)
    whole.move_to(stack, shift)
    return instance, stack, whole.constant, whole.unit * 2**shift


def bound_root(stack):
    explore(stack, FAR, 1, False, np.zeros(1, np.uint8), None)


def pairs_of(stack, cities):
    node = stack.nodes[cities]
    width = node["width"]
    a, b = np.ogrid[: cities * width, : cities * width]
    R = stack.matrices[node["matrix"] + a // 16 * node["panel"] + 16 * b + a % 16]
    return R.reshape(cities, width, cities, width)[:, :cities, :, :cities].astype(int)


def cost_in(stack, cities, successor):
    """What the node charges for the tour with this successor of each stop."""
    node = stack.nodes[cities]
    lasts, firsts = node["stops"][:, :cities].tolist()
    tails, heads = np.arange(cities), np.array([firsts.index(successor[stop]) for stop in lasts])
    pairs = pairs_of(stack, cities)[tails[:, None], heads[:, None], tails, heads]
    return int(
        node["constant"] + grid(node, "linear")[tails, heads].sum() + np.triu(pairs, 1).sum()
    )


def random_successors(n, count):
    for order in np.random.default_rng(0).permuted(np.tile(range(n), (count, 1)), axis=1).tolist():
        yield dict(zip(order, order[1:] + order[:1], strict=True))


@numba.njit
def saturated_difference_transposed(a, b, out):
    for row in range(0, 256, 16):
        lanes.store(a, row, lanes.load(a, row) - lanes.load(b, row))
    lanes.transpose(a, 0, out, 0)


@numba.njit
def one_sweep(stack, softness):
    node, scratch = stack.nodes[-1], stack.scratch[0]
    sweeps.spread(node, scratch)
    sweeps.sweep(node, scratch, stack.matrices, softness)


@numba.njit
def least_assignment(stack, enough):
    node, scratch = stack.nodes[-1], stack.scratch[0]
    return assignment.reduce(node, scratch) + assignment.assign(node, scratch, enough)


@numba.njit
def fix(stack, gap):
    nodes.fix_arc(stack.nodes[-1], stack.nodes[-2], stack.matrices, gap)


def test_lanes_saturate_and_transpose():
    a, b = np.random.default_rng(0).integers(-(2**15), 2**15, (2, 16, 16), np.int16)
    expected, out = np.clip(a.astype(int) - b, -(2**15), 2**15 - 1).T, np.empty_like(a)
    saturated_difference_transposed(a, b, out)
    assert np.array_equal(out, expected)


def plain_sweep(R, linear, softness):
    """Gauss–Seidel by tails, on whole numbers that never saturate."""
    m = len(linear)
    off = ~np.eye(m, dtype=bool)
    reciprocal = np.float32(1 / (m - 1))
    share = np.maximum((linear.astype(np.float32) * -reciprocal).astype(int), -8191)
    u, v = share[:, :, None] * off[:, None, :], np.zeros((m, m, m), int)
    collected = np.zeros((m, m), int)

    def level(values, shares, rest, mask):
        least, second = np.moveaxis(np.sort(values)[..., :2], -1, 0)
        soft = (least - (np.maximum(softness - (second - least), 0) * (2**16 // 3) >> 16)) * mask
        mean = ((rest + soft.sum(axis=1)).astype(np.float32) * reciprocal).astype(int)
        target = soft - mean[:, None]
        shares[:] = (
            np.clip(target + ((target - shares) * sweeps._OVERSHOOT >> 16), -8191, 8191) * mask
        )
        return least

    for i in range(m):
        entries = R[i] - u[None, :, :, i] - v.transpose(2, 0, 1)  # [head of a, tail b, head b]
        level((entries - u[i][:, :, None]).swapaxes(1, 2), v[i], linear[i] + u[i].sum(1), off)
        least = level(entries - v[i][:, None, :], u[i], linear[i] + v[i].sum(1), off[i])
        collected[i] = linear[i] + v[i].sum(1) + least[:, :i].sum(1) + u[i][:, i:].sum(1)
    return collected


@pytest.mark.parametrize("n", SIZES)
def test_a_sweep_equals_the_plain_one(n):
    _, stack, _, _ = loaded(n)
    root = stack.nodes[-1]
    expected = plain_sweep(pairs_of(stack, n), grid(root, "linear").astype(int), 150)
    one_sweep(stack, 150)
    collected = stack.scratch[0]["collected"][: n * root["width"]].reshape(n, -1)[:, :n]
    alive = grid(root, "alive") != 0
    assert np.array_equal(collected[alive], expected[alive])


@pytest.mark.parametrize("n", SIZES)
def test_the_assignment_equals_scipys(n):
    stack, rng = new_stack(n), np.random.default_rng(n)
    padded = stack.scratch[0]["collected"][: n * stack.nodes[-1]["width"]].reshape(n, -1)
    for spread in 3, 10**6, 100:
        padded[:], costs = 4 * FAR, rng.integers(-spread, spread, (n, n))
        padded[:, :n] = costs
        value, (u, v) = least_assignment(stack, FAR), stack.scratch[0]["duals"][:, :n]
        assert value == costs[linear_sum_assignment(costs)].sum() == u.sum() + v.sum()
        assert (costs >= u[:, None] + v).all()


@pytest.mark.parametrize("costs", ["integer", "real", "all scales"])
@pytest.mark.parametrize("n", SIZES)
def test_bounding_and_fixing_keep_each_tours_cost_or_round_it_down(n, costs):
    instance, stack, constant, unit = loaded(n, costs)
    bound_root(stack)
    root = stack.nodes[-1]
    assert pairs_of(stack, n).min() >= 0 <= grid(root, "linear").min()
    for successor in random_successors(n, 10):
        charged, cost = cost_in(stack, n, successor), instance.tour(tuple(successor.items())).cost
        loss = cost - (constant + unit * charged)
        assert loss == 0 if costs == "integer" else 0 <= loss < n * n * unit
        tail = successor[0]
        assert root["constant"] + grid(root, "penalty")[tail, successor[tail]] <= charged
        root["taken"] = tail * root["width"] + successor[tail]
        fix(stack, FAR)
        assert cost_in(stack, n - 1, successor) == charged


def test_the_sweep_uses_the_vector_units():
    features = binding.get_host_cpu_features()
    if features.get("avx2"):
        wanted = [r"vpsubsw.*[yz]mm", r"vpminsw.*[yz]mm", r"vpunpck.*[yz]mm|vperm"]
    elif features.get("neon"):
        wanted = [r"sqsub.*8h", r"smin.*8h"]
    else:
        pytest.skip("The instructions of this processor are not listed.")
    one_sweep(loaded(5)[1], 150)
    assembly = one_sweep.inspect_asm(one_sweep.signatures[0])
    assert all(re.search(pattern, assembly) for pattern in wanted)
