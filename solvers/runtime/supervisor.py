"""Run a solver in a thread, so that this one stays free for Ctrl-C, the clock and progress."""

import atexit
import threading
import time
from collections.abc import Callable

from solvers.runtime import clock
from solvers.runtime.run import Run

THREAD_NAME = "qtsp-solver"

_POLL_SECONDS = 0.02
_HEARTBEAT_SECONDS = 0.5


def supervise(work: Callable[[], None], run: Run) -> None:
    """Call ``work`` and wait for it.

    Ctrl-C asks it to stop. The wait ends without it at a second Ctrl-C, or if it is compiling.
    """
    failures: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except KeyboardInterrupt:
            run.halt("interrupted")
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    worker = threading.Thread(target=guarded, name=THREAD_NAME, daemon=True)
    reporter = _Reporter(run)
    interrupted = finished = False
    worker.start()
    while not finished:
        try:
            finished = done.wait(_POLL_SECONDS) or (interrupted and clock.compiling.is_set())
            if not finished:
                run.should_stop()
            if not failures:
                reporter.report(finished)
        except KeyboardInterrupt:
            finished, interrupted = interrupted, True
            run.halt("interrupted")
        except BaseException as error:  # The user's callback failed: let the solver end first.
            if failures:
                raise
            failures.append(error)
            run.halt("interrupted")
    if failures:
        raise failures[0]


def has_stragglers(patience: float | None = _POLL_SECONDS) -> bool:
    """Whether work that a solve gave up waiting for still runs, after this many more seconds."""
    threads = [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    for thread in threads:
        thread.join(patience)
    return any(thread.is_alive() for thread in threads)


# Python's exit would free the memory that native code still works in.
atexit.register(has_stragglers, patience=None)


class _Reporter:
    """Hands the run's news to the user's callback, with a heartbeat between them."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._last = time.monotonic()
        self._said_compiling = False

    def report(self, final: bool) -> None:
        run, callback = self._run, self._run.options.progress
        if callback is None:
            return
        if clock.compiling.is_set() and not self._said_compiling:
            self._said_compiling = True
            run.say("Compiling kernels. They are cached for later runs.")
        if final or time.monotonic() - self._last > _HEARTBEAT_SECONDS:
            run.say("")
        while run.news:
            self._last = time.monotonic()
            callback(run.news.popleft())
