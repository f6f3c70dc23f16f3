"""`compare`: plan the runs, skip the finished ones, record the rest as they end."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from numbers import Integral, Real
from typing import Any

from qtsp_models.errors import InputError
from qtsp_models.files import PathLike, check_output
from qtsp_models.formats import input_files
from solvers.comparison.alarm import ContradictionError, contradictions
from solvers.comparison.columns import FAILED, REFUSED, Row, Table, as_table
from solvers.comparison.execution import Finished, run_locally, run_on
from solvers.comparison.instances import listed_instances, named_problems
from solvers.comparison.plan import Job, plan
from solvers.comparison.store import Store, open_store
from solvers.text import printable

SweepProgress = Callable[[int, int, Row | None], object]


def compare(
    problems: Any,
    *,
    grids: Sequence[Mapping[str, Any]] | None = None,
    output: PathLike | None = None,
    retry: bool = False,
    workers: int | None = None,
    executor: Any = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
    progress: SweepProgress | None = None,
    **options: Any,
) -> Table:
    """Solve each problem with each combination of options, and return a pandas table.

    Args:
        problems: problems, paths or Pyomo models: one, a list, or a dict by name.
        options: those of `solve`, each one value or a list of alternatives. ``threads`` is 1 by
            default. ``warm_start`` is off if a formulation, transform or linearization is given.
            Each of those may be a function of your own.
        grids: dicts of further options. Each is combined with ``options``, not with the others.
        output: a CSV file that gets each row as it finishes. Runs found in it are not repeated.
        retry: repeat the runs that ``output`` lists as failed or refused.
        workers: local processes; by default as many as the cores have room for.
        executor: a Dask client or `concurrent.futures.Executor` to use instead.
        timeout: seconds of wall time after which a run is killed. Whatever this is, a run that
            ignores its ``time_limit`` is killed.
        memory_limit: gigabytes at which a run is killed; by default a local worker's share.
        progress: called with (runs finished, runs in all, the new row), first with None as row.

    Raises:
        ContradictionError: if one run's solution refutes another's proof.

    Ctrl-C ends the sweep, and returns the finished rows. ``attrs["pending"]`` counts the others.
    """
    _check_resources(workers, executor, timeout, memory_limit)
    instances = listed_instances(problems)
    jobs = plan(named_problems(instances), [{**options, **grid} for grid in _listed(grids)])
    if output is not None:
        paths = [item for _, item in instances if isinstance(item, str | os.PathLike)]
        check_output(output, [file for path in paths for file in input_files(path)])
    limits = timeout or math.inf, memory_limit and 1e9 * memory_limit

    def execute(pending: Sequence[Job]) -> Finished:
        if executor is None:
            return run_locally(pending, workers, *limits)
        return run_on(executor, pending, *limits)

    runs = [job.row["run"] for job in jobs]
    with open_store(output, runs) as store:
        pending = [job for job in jobs if _is_pending(store.rows.get(job.row["run"]), retry)]
        left = _record(pending, execute, store, len(jobs), progress or (lambda *_: None))
    rows = [store.rows[run] for run in runs if run in store.rows]
    table = as_table(rows)
    table.attrs["pending"] = left
    if left:
        warnings.warn(f"Interrupted: {left} of {len(jobs)} runs are not finished.", stacklevel=2)
    if found := list(contradictions(rows)):
        raise ContradictionError("\n".join(["Runs contradict each other.", *found]), table)
    return table


def _record(
    pending: Sequence[Job],
    execute: Callable[[Sequence[Job]], Finished],
    store: Store,
    total: int,
    progress: SweepProgress,
) -> int:
    """Store the row of each pending job, and return how many Ctrl-C left undone."""
    left = len(pending)
    progress(total - left, total, None)
    if not pending:
        return 0
    with suppress(KeyboardInterrupt), closing(execute(pending)) as finished:
        for job, cells in finished:
            row = job.row | cells | {"reason": printable(cells.get("reason") or "") or None}
            store.add(row)
            left -= 1
            progress(total - left, total, dict(row))
    return left


def _is_pending(row: Row | None, retry: bool) -> bool:
    return row is None or (retry and row["status"] in (FAILED, REFUSED))


def _listed(grids: Any) -> Sequence[Mapping[str, Any]]:
    if grids is None:
        return [{}]
    if not (isinstance(grids, Sequence) and grids and all(isinstance(g, Mapping) for g in grids)):
        raise InputError("grids must list dicts, as in [{'solver': 'bnb'}, {'solver': 'scip'}].")
    return grids


def _check_resources(workers: Any, executor: Any, timeout: Any, memory_limit: Any) -> None:
    if executor is not None and workers is not None:
        raise InputError("workers counts local processes, and an executor has its own. Give one.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a Dask client or an Executor, not a {type(executor).__name__}. "
            "For a scheduler's address, pass distributed.Client(address)."
        )
    for name, value, kind, wanted in (
        ("workers", workers, Integral, "a whole number"),
        ("timeout", timeout, Real, "a number of seconds"),
        ("memory_limit", memory_limit, Real, "a number of gigabytes"),
    ):
        if value is not None and not (isinstance(value, kind) and float(value) > 0):
            raise InputError(f"{name} must be {wanted} above 0, but it is {value!r}.")
