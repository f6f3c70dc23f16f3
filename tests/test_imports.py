"""Imports run one way. A string that names a module counts as an import of it."""

import ast
import re
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

from qtsp_models.lazy import load

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("qtsp_models", "solvers")
    for path in sorted((ROOT / package).rglob("*.py"))
}
REFERENCE = re.compile(r"(?:qtsp_models|solvers)(?:\.\w+)+\.?(?::\w+)?")


@cache
def tree_of(module):
    return ast.parse(SOURCES[module].read_text("utf-8"))


def strings(module):
    nodes = (node for node in ast.walk(tree_of(module)) if isinstance(node, ast.Constant))
    return [node.value for node in nodes if REFERENCE.fullmatch(str(node.value))]


def executed(node):
    """All nodes but those that only a type checker sees."""
    if not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from executed(child)


@cache
def imported(module):
    """What the module names: modules of ours, or another package's dotted names."""
    names = [reference.partition(":")[0].rstrip(".") for reference in strings(module)]
    for node in executed(tree_of(module)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    parents = (name.rpartition(".")[0] for name in names)
    return [
        p if n not in SOURCES and p in SOURCES else n for n, p in zip(names, parents, strict=True)
    ]


def is_directory(module):
    """A catalog or a package's front names its entries, and imports none until it is used."""
    return module.endswith(".catalog") or SOURCES[module].name == "__init__.py"


def cycles(edges):
    graph = nx.DiGraph((a, b) for a, b in edges if a != b)
    parts = (part for part in nx.strongly_connected_components(graph) if len(part) > 1)
    return [nx.find_cycle(graph.subgraph(part)) for part in parts]


def edges():
    for module in SOURCES:
        if not is_directory(module):
            yield from ((module, name) for name in imported(module) if name in SOURCES)


@pytest.mark.parametrize(
    ("package", "banned"),
    [
        ("qtsp_models", ("solvers",)),
        ("qtsp_models.core", ("pyomo", "qtsp_models.models", "qtsp_models.formats")),
        ("solvers.kernels", ("pyomo", "solvers.native", "solvers.mip", "solvers.branchcut")),
        ("solvers.native", ("pyomo", "solvers.mip", "solvers.auto", "solvers.dispatch")),
        ("solvers.branchcut", ("pyomo", "solvers.auto", "solvers.plan")),
        ("solvers.mip", ("solvers.auto", "solvers.comparison", "solvers.cli")),
        ("solvers.comparison", ("solvers.cli",)),
    ],
)
def test_no_import_points_back(package, banned):
    modules = [module for module in SOURCES if f"{module}.".startswith(f"{package}.")]
    assert modules
    assert [(m, name) for m in modules for name in imported(m) if name.startswith(banned)] == []


def test_no_modules_form_a_cycle():
    assert cycles(edges()) == []


@pytest.mark.parametrize("depth", [2, 3, 4])
def test_no_folders_form_a_cycle(depth):
    def folder(module):
        return ".".join(module.split(".")[:depth])

    assert cycles((folder(a), folder(b)) for a, b in edges()) == []


def test_the_search_for_cycles_finds_one():
    assert len(cycles([*edges(), ("qtsp_models.errors", "qtsp_models.builder")])) == 1
    assert "solvers.branchcut.solver" in imported("solvers.catalog")


def test_every_reference_leads_somewhere():
    references = {text for module in SOURCES for text in strings(module) if ":" in text}
    assert len(references) > 20
    assert all(load(reference) is not None for reference in references)


def test_packages_hold_no_implementation():
    fronts = [module for module, path in SOURCES.items() if path.name == "__init__.py"]
    kinds = ast.FunctionDef, ast.ClassDef
    found = [(m, node.name) for m in fronts for node in tree_of(m).body if isinstance(node, kinds)]
    assert [(module, name) for module, name in found if name != "__dir__"] == []
