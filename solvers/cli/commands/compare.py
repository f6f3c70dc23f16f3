"""`qtsp compare`."""

from argparse import Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from qtsp_models.errors import InputError
from qtsp_models.files import check_output
from solvers.cli import streams
from solvers.cli.exit_codes import ANSWER, CONTRADICTION, NO_ANSWER
from solvers.cli.inputs import files_read, read_problem, solve_options
from solvers.cli.live import StatusLine, status_line
from solvers.comparison.alarm import ContradictionError
from solvers.comparison.columns import FAILED, REFUSED, Row, Table
from solvers.comparison.markup import to_lines
from solvers.comparison.summary import is_solved, summarize, with_methods
from solvers.comparison.sweep import compare
from solvers.runtime.cluster import connect

_SWEEP_OPTIONS = ("output", "retry", "workers", "timeout", "memory_limit")


def run(arguments: Namespace) -> int:
    try:
        table = _sweep(arguments)
    except ContradictionError as error:
        _show(error.table, arguments.output)
        streams.tell(f"ALARM: {error}")
        return CONTRADICTION
    if table.empty:
        return NO_ANSWER
    _show(table, arguments.output)
    has_answer = (is_solved(table) | table["objective"].notna()).any()
    return ANSWER if has_answer and not table.attrs["pending"] else NO_ANSWER


def _sweep(arguments: Namespace) -> Table:
    if Path(arguments.output).suffix.lower() != ".csv":
        raise InputError(f"{arguments.output}: results are written as CSV. End the name in .csv.")
    files = list(dict.fromkeys(arguments.files))
    names = [Path(file).name for file in files]
    if len(set(names)) < len(names):
        names = files
    problems = {
        name: read_problem(file, arguments) for name, file in zip(names, files, strict=True)
    }
    check_output(
        arguments.output, [source for file in files for source in files_read(file, arguments)]
    )
    options: dict[str, Any] = solve_options(arguments)
    options |= {name: getattr(arguments, name) for name in _SWEEP_OPTIONS}
    with ExitStack() as stack:
        if arguments.scheduler is not None:
            options["executor"] = stack.enter_context(connect(arguments.scheduler))
        update = stack.enter_context(status_line("starting"))
        return compare(problems, progress=partial(_report, update), **options)


def _report(update: StatusLine | None, finished: int, total: int, row: Row | None) -> None:
    news = ""
    if row is None and finished:
        news = f"Resuming: {finished} of {total} runs are finished."
    elif row is not None and row["status"] == FAILED:
        news = f"{row['instance']}: {row['reason']}"
    if update is not None:
        update(f"{finished} of {total} runs finished", news)
    elif row is None and news:
        streams.show(news)


def _show(table: Table, output: str) -> None:
    streams.show(*to_lines(summarize(table).dropna(axis="columns", how="all"), digits=3), "")
    runs = with_methods(table)
    troubled = runs[runs["status"].isin([REFUSED, FAILED])]
    for (status, reason), group in troubled.groupby(["status", "reason"], sort=False):
        methods = "; ".join(group["method"].unique())
        streams.show(f"{len(group)} {status} ({methods}): {reason}")
    resume = " Run the same command to resume." if table.attrs["pending"] else ""
    streams.show(f"{len(table)} runs are in {output}.{resume}")
