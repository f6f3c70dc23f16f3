"""The README's and the manual's examples run, and their links lead somewhere."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import qtsp_models as qm
import solvers
from qtsp_models import formats, transforms
from solvers import comparison, plots
from solvers.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")


@each([page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, scratch_checkout):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "example"})


def commands_on_examples(page):
    lines = "\n".join(blocks(page, "(?:sh|bash|console)")).replace("\\\n", " ").splitlines()
    found = (re.search(r"(?:^|^\$ |bin/)qtsp (.*examples/.*)", line) for line in lines)
    return [shlex.split(m[1], comments=True) for m in found if m and "--scheduler" not in m[1]]


@each([page for page in PAGES if commands_on_examples(page)])
def test_commands_run(page, scratch_checkout):
    for arguments in commands_on_examples(page):
        assert main(arguments) == 0, arguments


@each(PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def public_callables():
    for package in qm, solvers, comparison, plots, transforms, formats:
        for name in package.__all__:
            value = getattr(package, name)
            yield name, value
            for method, function in inspect.getmembers(value, inspect.ismethod):
                if inspect.isclass(value) and method.startswith(("from_", "max_cut")):
                    yield f"{name}.{method}", function


def test_every_public_class_and_function_documents_its_parameters():
    lacking = {}
    for name, value in public_callables():
        text = inspect.getdoc(value) or ""
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        parameters = [] if is_error else inspect.signature(value).parameters
        missing = [p for p in parameters if p[0] != "_" and not re.search(rf"\b{p}\b", text)]
        if missing or not text:
            lacking[name] = missing
    assert lacking == {}
