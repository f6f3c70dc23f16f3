"""The `qtsp` command. Each subcommand is a module with ``run(arguments) -> exit code``."""

from solvers.cli.entry import main

__all__ = ["main"]
