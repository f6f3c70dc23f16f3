"""Run every combination of instances and options, tabulate the results, and check new methods."""

from typing import TYPE_CHECKING

from qtsp_models import lazy

if TYPE_CHECKING:
    from solvers.comparison.alarm import ContradictionError
    from solvers.comparison.checking import CheckError, check
    from solvers.comparison.markup import to_latex, to_markdown
    from solvers.comparison.store import read_results
    from solvers.comparison.summary import summarize
    from solvers.comparison.sweep import compare
else:
    __getattr__ = lazy.exports(
        __name__,
        {
            "ContradictionError": "alarm",
            "CheckError": "checking",
            "check": "checking",
            "to_latex": "markup",
            "to_markdown": "markup",
            "read_results": "store",
            "summarize": "summary",
            "compare": "sweep",
        },
    )

__all__ = [
    "CheckError",
    "ContradictionError",
    "check",
    "compare",
    "read_results",
    "summarize",
    "to_latex",
    "to_markdown",
]


def __dir__() -> list[str]:
    return __all__
