"""A pandas table as Markdown or LaTeX, in which every name stays text."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from solvers.comparison.columns import Table
from solvers.text import printable, rounded

_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these would be arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
}
# An underscore inside a word is no emphasis.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])")


def to_markdown(table: Table, digits: int = 4) -> str:
    """A pipe table, with fractions rounded to ``digits`` significant digits."""
    rows, numeric = _texts(table, digits, lambda text: _MARKDOWN.sub(r"\\\g<0>", text))
    rows.insert(1, ["---:" if is_number else "---" for is_number in numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def to_latex(table: Table, digits: int = 4) -> str:
    """A ``tabular`` with the rules of the booktabs package.

    Args:
        table: a table of runs, or its summary.
        digits: how many significant digits a number keeps.
    """
    rows, numeric = _texts(table, digits, lambda text: text.translate(str.maketrans(_LATEX)))
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    alignment = "".join("r" if is_number else "l" for is_number in numeric)
    begin, end = rf"\begin{{tabular}}{{{alignment}}}", r"\end{tabular}"
    return "\n".join([begin, r"\toprule", header, r"\midrule", *body, r"\bottomrule", end, ""])


def to_lines(table: Table, digits: int = 4) -> list[str]:
    """Plain text in aligned columns."""
    rows, numeric = _texts(table, digits, str)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [
        f"{'>' if right else '<'}{width}" for right, width in zip(numeric, widths, strict=True)
    ]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]


def _texts(
    table: Table, digits: int, escape: Callable[[str], str]
) -> tuple[list[list[str]], list[bool]]:
    """The header and the rows as text, and for each column whether it holds numbers."""
    frame = pd.DataFrame(table)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    header = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    body = ([_text(value, digits) for value in row] for row in frame.itertuples(index=False))
    rows = [[escape(printable(cell)) for cell in row] for row in (header, *body)]
    return rows, [dtype.kind in "iuf" for dtype in frame.dtypes]


def _text(value: Any, digits: int) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return rounded(value, digits) if isinstance(value, float) else str(value)
