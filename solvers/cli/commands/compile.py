"""`qtsp compile`."""

import multiprocessing
import signal
import time
from argparse import Namespace

from qtsp_models.errors import InputError
from solvers.cli import streams
from solvers.cli.exit_codes import ANSWER
from solvers.kernels.cache import cache_folder
from solvers.rehearsals import REHEARSALS
from solvers.runtime.options import core_count


def run(arguments: Namespace) -> int:
    workers = core_count() if arguments.workers is None else arguments.workers
    if workers < 1:
        raise InputError(f"--workers must be 1 or more, but it is {workers}.")
    folder, began = cache_folder(), time.perf_counter()
    # Numba compiles one kernel at a time in a process. Ctrl-C is this one's to answer.
    processes = multiprocessing.get_context("spawn")
    deaf = signal.SIGINT, signal.SIG_IGN
    with processes.Pool(min(workers, len(REHEARSALS)), signal.signal, deaf) as pool:
        for name, seconds in pool.imap_unordered(_rehearse, REHEARSALS):
            streams.show(f"{name:<16} {seconds:5.1f} s")
            streams.flush()
        pool.close()
        pool.join()  # A killed worker would leave Numba's semaphore behind.
    streams.show(f"Compiled in {time.perf_counter() - began:.0f} s. The cache is in {folder}.")
    return ANSWER


def _rehearse(name: str) -> tuple[str, float]:
    began = time.perf_counter()
    REHEARSALS[name]()
    return name, time.perf_counter() - began
