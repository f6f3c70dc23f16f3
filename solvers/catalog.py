"""Every solver by name. Each entry refers to a function ``(problem, run) -> None``."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qtsp_models.core.side import Side
    from qtsp_models.problems.base import Problem

MIP_SOLVERS = ("highs", "scip")

# For each solver that needs no model, its function for each family of problems that it takes.
NATIVE_SOLVERS = {
    "auto": {
        "side": "solvers.auto.side:solve",
        "tsp": "solvers.auto.tsp:solve",
        "rules": "solvers.auto.rules:solve",
        "dubins": "solvers.auto.dubins:solve",
        "qtsp": "solvers.auto.qtsp:solve",
        "adjacent": "solvers.auto.adjacent:solve",
        "cycle": "solvers.auto.cycle:solve",
        "partition": "solvers.auto.partition:solve",
        "bqp": "solvers.auto.binary.solver:solve",
        "binary": "solvers.auto.binary.solver:solve",
    },
    "bnb": {
        "tsp": "solvers.native.bnb.solver:solve",
        "qtsp": "solvers.native.bnb.solver:solve",
        "adjacent": "solvers.native.bnb.solver:solve",
        "rules": "solvers.auto.rule_rows:solve_by_bnb",
    },
    "bnc": {
        "tsp": "solvers.branchcut.solver:solve",
        "adjacent": "solvers.branchcut.solver:solve",
        "rules": "solvers.auto.rule_rows:solve_by_bnc",
    },
    "heuristic": {
        "side": "solvers.sided.search:solve",
        "rules": "solvers.native.routes.solver:solve",
        "dubins": "solvers.native.dubins.solver:solve",
        "tsp": "solvers.native.heuristic.tsp.solver:solve",
        "qtsp": "solvers.native.heuristic.qtsp.solver:solve",
        "adjacent": "solvers.native.heuristic.adjacent.solver:solve",
        "partition": "solvers.native.heuristic.partition.solver:solve",
        "bqp": "solvers.native.heuristic.binary.solver:solve",
    },
    "dipa": {"cycle": "solvers.native.dipa.solver:solve"},
    "cqb": {
        "partition": "solvers.native.cqb.solver:solve",
        "bqp": "solvers.native.cqb.binary:solve",
    },
    "gsa": {"bqp": "solvers.native.gsa.solver:solve", "binary": "solvers.native.gsa.solver:solve"},
}

SOLVERS = ("auto", *MIP_SOLVERS, *(name for name in NATIVE_SOLVERS if name != "auto"))

# A short run of the heuristic, which gives an exact solver its first solution.
FIRST_SOLUTIONS = {
    family: reference.replace(":solve", ":first_solution")
    for family, reference in NATIVE_SOLVERS["heuristic"].items()
} | {"cycle": "solvers.native.circuit.search:first_solution"}

# The families whose default model `bnc` solves without Pyomo, with that model's linearization.
BRANCH_AND_CUT = {"tsp": "none", "adjacent": "triple"}


def family_of(problem: "Problem", side: "Side | None" = None) -> str:
    """The key of the tables above. Side rows or rules make a tour a family of its own."""
    if side is not None:
        return "side"
    has_rules = bool(getattr(problem, "rules", ()))
    return "rules" if has_rules and problem.family != "dubins" else problem.family
