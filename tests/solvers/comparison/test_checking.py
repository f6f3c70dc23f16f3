from functools import partial

import pytest

import qtsp_models as qm
from solvers import solve
from solvers.comparison import CheckError, check
from tests.brute_force import assert_proved
from tests.own_methods import diagonal_out, no_pairs, positions, products
from tests.random_problems import random_qtsp, random_tsp


def test_right_methods_pass():
    assert check(positions) > 150
    assert check(positions, [diagonal_out, "upper"], products, problems=[random_qtsp(4, 0)]) == 9
    binary = qm.BinaryQuadratic([[1, -3], [0, 2]], maximize=True)
    assert check(linearization=products, problems=binary) == 4
    optional = qm.TSP(random_tsp(4, 0).matrix, optional={0: 3, 2: 1})
    assert check(positions, problems=optional) == 14


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"formulation": no_pairs}, r"n=6.*admits x = 1 at \[\(0, "),
        ({"formulation": partial(positions, longest=2)}, "n=4.*the model rules it out"),
        ({"linearization": partial(products, both_ways=False)}, "but the model says"),
        ({"transform": lambda Q, c: (Q, c, 1.0)}, "but the model says"),
    ],
)
def test_a_wrong_method_gets_its_counterexample(method, message):
    with pytest.raises(CheckError, match=message) as caught:
        check(**method)
    assert repr(caught.value.problem) in str(caught.value)


def test_functions_are_taken_wherever_names_are():
    problem, methods = random_qtsp(4, 1), {"formulation": positions, "linearization": products}
    result = solve(problem, "highs", transform=diagonal_out, warm_start=False, **methods)
    assert_proved(result, problem)
    names = [result.options[name] for name in ("formulation", "transform", "linearization")]
    assert names == ["positions", "diagonal_out", "products"]
    assert_proved(solve(qm.build(problem), "highs", linearization=products), problem)


def test_a_formulation_that_admits_subtours_proves_nothing():
    far_apart = qm.TSP.from_points([[0, 0], [0, 1], [1, 0], [90, 0], [90, 1], [91, 0]], "EUC_2D")
    with pytest.raises(qm.InputError, match="no_pairs admits"):
        solve(far_apart, "highs", formulation=no_pairs, warm_start=False)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"formulation": lambda model: None}, r"must take \(block, net\)"),
        ({"linearization": lambda block, form: None}, "returned a NoneType"),
        ({"transform": lambda Q, c: Q}, r"must return \(Q, c, constant\)"),
    ],
)
def test_a_function_of_the_wrong_shape_is_explained(method, message):
    with pytest.raises(qm.InputError, match=message):
        qm.build(random_qtsp(3, 0), **method)
