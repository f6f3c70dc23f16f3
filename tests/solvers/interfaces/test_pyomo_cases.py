"""Pyomo's own solver tests, from the installed Pyomo, with our solvers put into their lists."""

import ast
import importlib.util
import warnings
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import solvers  # noqa: F401

SOURCE = importlib.util.find_spec("pyomo.contrib.solver.tests.solvers.test_solvers").origin


def strict(name):
    """Our solver with Pyomo's default of raising, as a pair for one of the lists."""

    class Strict(SolverFactory.get_class(name)):
        def __init__(self, **keywords):
            super().__init__(raise_exception_on_nonoptimal_result=True, **keywords)

    # The tests of the legacy interface ask for it under this name.
    pyo.SolverFactory.register(f"{name}_v2")(pyo.SolverFactory.get_class(name))
    return name, Strict


HIGHS, SCIP, AUTO = map(strict, ["qtsp_highs", "qtsp_scip", "qtsp_auto"])
LISTS = {
    **{f"{kind}_solvers": [HIGHS, SCIP, AUTO] for kind in ("all", "mip", "qp", "dual")},
    **{f"{kind}_solvers": [SCIP, AUTO] for kind in ("qcp", "miqcqp", "sos")},
    **{f"{kind}_solvers": [] for kind in ("nlp", "nl")},
}


def pyomos_cases():
    """Run Pyomo's module without its own assignments to the lists."""
    tree = ast.parse(Path(SOURCE).read_text("utf-8"))
    tree.body = [
        node
        for node in tree.body
        if not (isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in LISTS)
    ]
    for node in ast.walk(tree):  # Some lists are now empty, and one case names HiGHS itself.
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".expand"):
            node.keywords.append(ast.keyword("skip_on_empty", ast.Constant(True)))
        if isinstance(node, ast.List) and ast.unparse(node) == "[('highs', Highs)]":
            node.elts = [ast.Name("OUR_HIGHS", ast.Load())]
    scope = {"__name__": __name__, "OUR_HIGHS": HIGHS, **LISTS}
    with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
        exec(compile(ast.fix_missing_locations(tree), SOURCE, "exec"), scope)
    for name, case in scope.items():
        if name.startswith("Test") and isinstance(case, type):
            for test in [test for test in vars(case) if test.startswith("test_")]:
                if "qtsp_" not in test:
                    delattr(case, test)
            yield name, case


CASES = dict(pyomos_cases())
globals().update(CASES)


def test_pyomo_still_has_its_cases():
    tests = [test for case in CASES.values() for test in vars(case)]
    assert sum("qtsp_highs" in test or "qtsp_scip" in test for test in tests) >= 80
