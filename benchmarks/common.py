"""What all benchmarks share: the public data, timing, memory and Markdown tables."""

import csv
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from qtsp_models import InputError

Value = TypeVar("Value")

DATA = Path(os.environ.get("QTSP_DATA") or Path(__file__).parents[2] / "shared" / "data")


def _explain(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """A public file that is missing is no fault in the code, and gets no traceback."""
    if isinstance(error, InputError | OSError) and str(DATA) in str(error):
        print(
            f"error: {error}\nThis benchmark reads public instances from {DATA}. Set QTSP_DATA to "
            "your folder of them: docs/public-data.md says where each set lives.",
            file=sys.stderr,
        )
    else:
        sys.__excepthook__(kind, error, trace)


sys.excepthook = _explain


def optima() -> dict[tuple[str, str], float]:
    """The optimal or best known value for each (file, problem)."""
    with (DATA / "optima.csv").open() as table:
        return {(row["file"], row["problem"]): float(row["value"]) for row in csv.DictReader(table)}


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    """Return the value of ``work`` and its wall time in seconds."""
    began = time.perf_counter()
    value = work()
    return value, time.perf_counter() - began


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def print_header(*columns: str) -> None:
    print()
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Iterable[object]) -> None:
    """Print at once, so that an interrupted benchmark keeps its rows."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
