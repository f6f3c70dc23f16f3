"""Stop on time while Pyomo or a native library is in a step that never looks at the clock."""

import ctypes
import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from solvers.runtime.run import Run
from solvers.runtime.supervisor import THREAD_NAME

Value = TypeVar("Value")

_POLL_SECONDS = 0.01
_GRACE_SECONDS = 0.4


class Cancelled(BaseException):
    """The run stopped before the work was done."""


def until_stopped(
    run: Run, work: Callable[[], Value], interrupt: Callable[[], object] | None = None
) -> Value:
    """Return the value of ``work``, or raise `Cancelled` soon after the run stops.

    Python code is ended by an exception in its thread. Native code is asked with ``interrupt``,
    and if it does not answer it is left to end in the background.
    """
    values: list[Value] = []
    failures: list[BaseException] = []

    def guarded() -> None:
        try:
            values.append(work())
        except BaseException as error:
            failures.append(error)

    thread = _Worker(target=guarded, name=THREAD_NAME, daemon=True)
    thread.start()
    while thread.is_alive() and not run.should_stop():
        thread.join(_POLL_SECONDS)
    # The grace lets a small model be built, and its start be checked, under any time limit.
    give_up = time.monotonic() + _GRACE_SECONDS
    while thread.is_alive() and time.monotonic() < give_up:
        if interrupt:
            interrupt()
        thread.join(_POLL_SECONDS)
    if values:
        return values[0]
    if failures:
        raise failures[0]
    if interrupt is None:
        thread.cancel()
    raise Cancelled


class _Worker(threading.Thread):
    cancelled = False

    def cancel(self) -> None:
        self.cancelled = True
        thread, error = ctypes.c_ulong(self.ident or 0), ctypes.py_object(SystemExit)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
        self.join(_GRACE_SECONDS / 2)


# Pyomo logs any exception that passes through a component's construction as an error.
logging.getLogger("pyomo.core").addFilter(
    lambda _: not getattr(threading.current_thread(), "cancelled", False)
)
