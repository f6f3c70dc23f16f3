"""Where jobs run: in local processes, or in processes beside an executor's workers."""

import math
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from qtsp_models.errors import InputError
from qtsp_models.limits import free_memory
from solvers.comparison.columns import Row, failure
from solvers.comparison.isolation import Limits
from solvers.comparison.plan import Job
from solvers.comparison.pool import Pool
from solvers.runtime.options import core_count

Finished = Generator[tuple[Job, Row], None, None]

# Each job carries its problem, so an executor is handed only so many at a time.
_MOST_BYTES_IN_FLIGHT = 2**30
_MEMORY_SHARE = 0.9
_executor_pool = Pool()


def run_locally(
    jobs: Sequence[Job], workers: int | None, seconds: float, memory: float | None
) -> Finished:
    """Yield each job with its cells as it finishes. Closing the generator kills the rest."""
    count = min(_worker_count(workers, max(job.options["threads"] for job in jobs)), len(jobs))
    limits = Limits(seconds, memory or _MEMORY_SHARE * free_memory() / count)
    pool, stop = Pool(), threading.Event()
    threads = ThreadPoolExecutor(count, thread_name_prefix="qtsp-compare")
    try:
        run = partial(pool.run, limits=limits, cancelled=stop.is_set)
        yield from _as_finished(jobs, lambda job: threads.submit(run, job), len(jobs))
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        pool.close()


def run_on(executor: Any, jobs: Sequence[Job], seconds: float, memory: float | None) -> Finished:
    """The same on a Dask client or any `concurrent.futures.Executor`."""
    submit = partial(
        executor.submit, _run_beside_worker, limits=Limits(seconds, memory or math.inf)
    )
    if hasattr(executor, "nthreads"):
        submit = partial(submit, pure=False)  # Or Dask may answer from an earlier sweep.
        if not executor.nthreads():
            warnings.warn("The scheduler has no workers yet. Waiting for one.", stacklevel=2)
    largest = max(len(job.problem) for job in jobs)
    yield from _as_finished(jobs, submit, max(_MOST_BYTES_IN_FLIGHT // largest, 2))


def _worker_count(wanted: int | None, threads: int) -> int:
    fitting = max(core_count() // threads, 1)
    count = min(wanted or fitting, fitting)
    if (wanted or 1) * threads > core_count():
        warnings.warn(
            f"{wanted or 1} worker(s) with {threads} thread(s) each need more than this machine's "
            f"{core_count()} core(s). Running {count} at a time.",
            stacklevel=2,
        )
    return count


def _as_finished(jobs: Sequence[Job], submit: Callable[[Job], Any], at_once: int) -> Finished:
    waiting = iter(jobs)
    running: dict[Any, Job] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        for _ in jobs:
            for job in islice(waiting, at_once - len(running)):
                future = submit(job)
                running[future] = job
                future.add_done_callback(done.put)
            future = _next(done)
            yield running.pop(future), _cells_of(future)
    finally:
        for future in running:
            future.cancel()


def _next(done: "queue.SimpleQueue[Any]") -> Any:
    while True:  # An endless wait would miss a Ctrl-C that lands just before it, or in a thread.
        with suppress(queue.Empty):
            return done.get(timeout=0.1)


def _cells_of(future: Any) -> Row:
    try:
        return dict(future.result())
    except Exception as error:
        if type(error).__name__ == "KilledWorker":
            return failure("crashed", "Every Dask worker that tried this run died.")
        raise InputError(
            f"The workers failed ({type(error).__name__}: {error}). Check that they are up and "
            "have this version of qtsp. A results file resumes from here."
        ) from error


def _run_beside_worker(job: Job, limits: Limits) -> Row:
    return _executor_pool.run(job, limits, _cancellation_test())


def _cancellation_test() -> Callable[[], bool]:
    """Dask cannot stop a running task, so the task looks whether anyone still wants it."""
    try:
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError):  # This is not a Dask worker.
        return lambda: False
    return lambda: bool(task.state == "cancelled")
