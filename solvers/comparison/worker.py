"""The process in which runs happen: ``python -m solvers.comparison.worker``.

It reads pickled (problem, options) pairs from stdin. On stdout it answers each with the seconds on
the solver's clock, twice a second, and then with the run's cells and ``reusable``: whether
nothing is left running that would slow the next run.
"""

import ctypes
import gc
import json
import os
import pickle
import platform
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from threadpoolctl import threadpool_limits

from qtsp_models.errors import InputError, InvalidSolutionError
from solvers.comparison.columns import REFUSED, STAT_COLUMNS, Row, failure
from solvers.comparison.functions import unpacked
from solvers.dispatch import solve
from solvers.result import Progress, Result
from solvers.runtime.supervisor import has_stragglers

_LIBRARIES = ("qtsp", "pyomo", "highspy", "pyscipopt", "numpy", "scipy", "numba")
_PR_SET_PDEATHSIG = 1


def main() -> None:
    _depend_on_parent()
    # Solvers and users' functions get neither of the two pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[tuple[bytes, dict[str, Any]]] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, jobs.put), daemon=True).start()

    def reply(message: float | Row) -> None:
        pickle.dump(message, replies)
        replies.flush()

    gc.set_threshold(200_000)  # As in the command, which starts sooner for it.
    while True:
        problem, options = jobs.get()
        cells = _attempt(problem, options, lambda progress: reply(progress.seconds))
        reply(cells | {"versions": _versions(), "reusable": not has_stragglers()})
        # No run pays for an earlier one's garbage, or for searching what was imported.
        gc.collect()
        gc.freeze()


def _depend_on_parent() -> None:
    """Leave Ctrl-C to the parent, die with it, and be the first to go if memory runs out."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # Unlike `_receive`, this works while native code holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _receive(requests: BinaryIO, deliver: Callable[[Any], None]) -> None:
    try:
        while True:
            deliver(pickle.load(requests))
    finally:  # The parent has gone.
        os._exit(0)


def _attempt(problem: bytes, options: dict[str, Any], progress: Callable[[Progress], None]) -> Row:
    threads = options["threads"]
    try:
        with threadpool_limits(threads) if threads > 1 else nullcontext():
            loaded = pickle.loads(problem)
            target = loaded[-1] if isinstance(loaded, tuple) else loaded  # A model and its block.
            arguments = {name: unpacked(value) for name, value in options.items()}
            return _cells(solve(target, progress=progress, **arguments))
    except MemoryError:
        return failure("memory", "The run ran out of memory.")
    except Exception as error:
        if isinstance(error, InputError) and not isinstance(error, InvalidSolutionError):
            return {"status": REFUSED, "reason": str(error)}
        return failure("error", f"{type(error).__name__}: {error}")


def _cells(result: Result) -> Row:
    record = result.to_dict()
    stats, solution = record["stats"], record["solution"]
    copied = ("status", "stopped", "objective", "bound", "gap", "seconds")
    return {
        **{name: record[name] for name in copied},
        **{
            name: kind(stats[name])
            for name, kind in STAT_COLUMNS.items()
            if stats.get(name) is not None
        },
        "reason": stats.get("reason"),
        "picked": result.solver,
        "options": json.dumps(record["options"]),
        "solution": None if solution is None else json.dumps(solution),
    }


@cache
def _versions() -> str:
    libraries = (f"{name} {version(name)}" for name in _LIBRARIES)
    return ", ".join([f"python {platform.python_version()}", *libraries])


if __name__ == "__main__":
    main()
