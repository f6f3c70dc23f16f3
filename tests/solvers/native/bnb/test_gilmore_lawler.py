import pytest

from solvers.native.bnb.gilmore_lawler import prove_bound
from solvers.runtime.options import Options
from solvers.runtime.run import Run
from tests.random_qtsp import COSTS, RULES, enumerated_optimum, random_qtsp


def bounded(problem, **options):
    run = Run(problem, "bnb", Options(**options))
    prove_bound(problem, run)
    return run


@pytest.mark.parametrize("costs", COSTS)
def test_never_passes_the_optimum_even_with_no_time(costs):
    for n, rules in zip([3, 4, 5, 6, 4, 5, 6], RULES, strict=True):
        problem = random_qtsp(n, 0, costs, rules)
        if (optimum := enumerated_optimum(problem)) is not None:
            assert bounded(problem).bound <= optimum
            assert bounded(problem, time_limit=0).bound <= optimum


@pytest.mark.parametrize("rules", ["none", "path"])
def test_is_close_where_all_tours_are(rules):
    problem = random_qtsp(6, 0, "offset", rules)
    assert bounded(problem).bound == pytest.approx(enumerated_optimum(problem), rel=1e-10)


def test_notices_a_city_that_cannot_be_left():
    problem = random_qtsp(4, 0, "real").with_route(forbidden=[(0, 1), (0, 2), (0, 3)])
    assert bounded(problem).status == "infeasible"
