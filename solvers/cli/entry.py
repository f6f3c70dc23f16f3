"""Run a subcommand, and turn its errors into a message and an exit code."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence

from qtsp_models.errors import InputError
from qtsp_models.lazy import load
from solvers.cli import streams
from solvers.cli.exit_codes import BAD_INPUT, NO_ANSWER
from solvers.cli.flags import as_flags
from solvers.cli.interrupts import stopping_on_signals
from solvers.cli.parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with ``argv``, by default the process's own, and return its exit code."""
    streams.prepare()
    if argv is not None:
        return _report_errors(argv)
    # The process is ours. Searching Numba's and Pyomo's modules for garbage would slow both its
    # start and its exit.
    gc.set_threshold(200_000)
    code = _report_errors(argv)
    supervisor = sys.modules.get("solvers.runtime.supervisor")
    if supervisor and supervisor.has_stragglers():
        os._exit(code)  # An orderly exit would free the memory that native code still works in.
    gc.freeze()
    return code


def _report_errors(argv: Sequence[str] | None) -> int:
    try:
        with stopping_on_signals(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: streams.tell(
                f"warning: {as_flags(message)}"
            )
            try:
                return _dispatch(argv)
            finally:
                streams.flush()
    except InputError as error:
        streams.tell(f"error: {as_flags(error)}")
        return BAD_INPUT
    except MemoryError:
        streams.tell("error: Out of memory. Use a smaller instance or model, or another solver.")
        return BAD_INPUT
    except KeyboardInterrupt:
        streams.tell("interrupted")
        return NO_ANSWER


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as answered:  # --help, --version or bad usage.
        return int(answered.code or 0)
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(load(f"solvers.cli.commands.{arguments.command}:run")(arguments))
