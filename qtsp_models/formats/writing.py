"""Write a problem in the format that its file's name calls for."""

from pathlib import Path
from typing import Any

from qtsp_models import lazy
from qtsp_models.errors import InputError
from qtsp_models.files import PathLike, check_output
from qtsp_models.formats import thesis
from qtsp_models.formats.assemble import globe_points
from qtsp_models.formats.catalog import FORMATS, formats_with
from qtsp_models.formats.note import note_on
from qtsp_models.formats.parsing.packing import save
from qtsp_models.formats.parsing.suffixes import WORKBOOKS, suffix_of
from qtsp_models.problems.base import Problem
from qtsp_models.problems.qtsp import QTSP


def write(problem: Problem, path: PathLike) -> list[Path]:
    """Write a problem so that `read` gives it back, and return the files that hold it.

    Args:
        problem: with all its rules. Labels from 0 become labels from 1 where a format counts so.
        path: its suffix picks the format.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a problem to write, not a {type(problem).__name__}.")
    target, suffix, note = check_output(path), suffix_of(path), note_on(problem)
    if suffix in WORKBOOKS:
        raise InputError(f"{path}: qtsp reads workbooks, but writes none. End the name in .csv.")
    costs = thesis.costs_file(target)
    if isinstance(problem, QTSP) and costs and len(formats_with(suffix)) != 1:
        return thesis.write_pair(problem, note, target, costs)
    name = _format_for(problem, target)
    if formats_with(suffix) != [name] and not _is_recognised(name, problem, target):
        note = {"format": name} | note
    save(target, lazy.load(FORMATS[name].reference("write"))(problem, note, suffix))
    return [target]


def _contents(problem: Any) -> list[str]:
    """The words of `Format.holds` that fit a problem, best first."""
    if problem.family == "adjacent" and (problem.matrix is not None or problem.fees.function):
        raise InputError(
            "No file format holds headings or a function of them. Keep the arrays that the "
            "problem was made from, or pickle it."
        )
    if problem.kind != "tsp":
        plain = [problem.kind]
    elif problem.segments is not None:
        plain = ["segments"]
    else:
        plain = ["tsp points" if problem.matrix is None else "tsp matrix"]
    if globe_points(problem) is None:
        return plain
    shape = plain[0].replace("matrix", "points")
    return [f"{shape} in degrees", *plain]


def _format_for(problem: Problem, path: Path) -> str:
    contents = _contents(problem)
    able = [name for name, entry in FORMATS.items() if set(contents) & set(entry.holds)]
    if not able:
        raise InputError(f"No file format holds a {type(problem).__name__}.")
    named = formats_with(suffix_of(path))
    if fitting := [name for name in named if name in able]:
        return fitting[0]
    suffixes = [FORMATS[name].suffixes[0] for name in able if name not in ("thesis", "tsptw")]
    if named and suffixes:
        raise InputError(
            f"{path}: a {suffix_of(path)} file cannot hold this {problem.kind} problem. "
            f"End the name in {', '.join(dict.fromkeys(suffixes))} or .txt."
        )
    return able[0]


def _is_recognised(name: str, problem: Problem, path: Path) -> bool:
    """Whether `detect` will know the file by its content, and so needs no note of its format."""
    if name == "tsplib":
        return True
    # A Q file's name, or a city's, could mislead it.
    misleading = thesis.costs_file(path) or (name == "matrix" and problem.n < 3)
    return suffix_of(path) in FORMATS[name].suffixes and not misleading
