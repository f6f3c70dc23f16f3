"""`qtsp solve`."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import qtsp_models as qm
from qtsp_models.errors import InputError
from qtsp_models.files import check_output
from qtsp_models.formats import check_solution_path
from qtsp_models.problems.base import Problem
from solvers import plots
from solvers.cli import streams, summary
from solvers.cli.exit_codes import ANSWER, NO_ANSWER
from solvers.cli.inputs import files_read, read_problem, solve_options
from solvers.cli.interrupts import uninterrupted
from solvers.cli.live import solve_progress
from solvers.dispatch import solve
from solvers.result import Result
from solvers.runtime.cluster import connect


def run(arguments: Namespace) -> int:
    with ExitStack() as until_shown:
        with streams.stdout_reserved(), ExitStack() as until_solved:
            problem = read_problem(arguments.file, arguments)
            _check_outputs(arguments, problem)
            result = solve(problem, **_options(problem, arguments, until_solved))
            until_shown.enter_context(uninterrupted())
        saved: list[str] = []
        try:
            _save(problem, result, arguments, saved)
        finally:  # A full disk must not cost the answer as well.
            _show(problem, result, arguments, saved)
    is_relaxed = arguments.relax and result.bound is not None and result.stopped == "finished"
    return ANSWER if result.status != "unknown" or is_relaxed else NO_ANSWER


def _check_outputs(arguments: Namespace, problem: Problem) -> None:
    outputs = [path for path in (arguments.output, arguments.plot) if path is not None]
    if outputs and arguments.relax:
        raise InputError("A relaxation has no solution to save or draw. Leave out --relax.")
    if len({Path(path).resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{arguments.plot}: --output and --plot name one file. Give each its own.")
    inputs = [*files_read(arguments.file, arguments), *filter(None, [arguments.start])]
    for path in outputs:
        check_output(path, inputs)
    if arguments.output is not None:
        check_solution_path(arguments.output, problem, arguments.details)
    elif arguments.details:
        raise InputError("--details adds columns to a saved route. Name it, as in -o route.csv.")
    if arguments.plot is not None:
        plots.check_picture_path(arguments.plot, problem)


def _options(problem: Problem, arguments: Namespace, stack: ExitStack) -> dict[str, Any]:
    """The arguments of `solve`. The cluster and the progress line last as long as ``stack``."""
    options = solve_options(arguments)
    if arguments.start is not None:
        options["start"] = qm.read_solution(arguments.start, problem)
    if arguments.scheduler is not None:
        if options.setdefault("solver", "bnb") != "bnb":
            raise InputError("Only bnb spreads one solve over a cluster. Use --solver bnb.")
        options["executor"] = stack.enter_context(connect(arguments.scheduler))
    return options | {"progress": stack.enter_context(solve_progress())}


def _save(problem: Problem, result: Result, arguments: Namespace, saved: list[str]) -> None:
    if result.solution is None:
        for path in filter(None, [arguments.output, arguments.plot]):
            streams.tell(f"There is no solution, so {path} was not written.")
        return
    if arguments.output is not None:
        qm.write_solution(arguments.output, problem, result.solution, details=arguments.details)
        saved.append(arguments.output)
    if arguments.plot is not None:
        plots.save_solution(problem, result.solution, arguments.plot)
        saved.append(arguments.plot)


def _show(problem: Problem, result: Result, arguments: Namespace, saved: list[str]) -> None:
    if arguments.json:
        streams.show_json(result.to_dict())
        return
    fields = summary.result_fields(
        problem,
        result,
        picked=arguments.solver in (None, "auto") and arguments.scheduler is None,
        relax=arguments.relax,
        saved=arguments.output in saved,
    )
    summary.show_fields(fields | {"saved": ", ".join(saved)})
