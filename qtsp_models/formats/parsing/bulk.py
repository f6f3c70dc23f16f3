"""A large, regular table parsed at once by pandas. Anything odd is left to be read by cells."""

import io
import re
import sys
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats
from qtsp_models.formats.parsing.labels import Ids, labels_from
from qtsp_models.formats.parsing.table import is_word

# Importing pandas takes as long as reading about two megabytes without it.
LEAST_TO_IMPORT, LEAST_ONCE_IMPORTED = 2**21, 2**14

_REMARK = re.compile(rb"(?m)^[ \t]*[#%]")
_NAN = re.compile(rb"\bnan\b")


def is_worthwhile(characters: int) -> bool:
    return characters >= (LEAST_ONCE_IMPORTED if "pandas" in sys.modules else LEAST_TO_IMPORT)


def parse(
    content: str,
    height: int,
    delimiter: str | None,
    decimal: str,
    texts: dict[int, list[str]],
    numbers: Sequence[int],
    gaps: Collection[str],
    filled: range,
) -> tuple[list[Sequence[str]], Floats] | None:
    """The columns of text and the numbers, if all ``height`` lines are whole rows; else None.

    Args:
        texts: each column of text, and its first cells.
        gaps: what may stand in place of a number, and is read as inf.
        filled: the columns outside this range must be empty.
    """
    import pandas as pd

    body = content.encode("utf-8", "surrogatepass")
    if (b"#" in body or b"%" in body) and _REMARK.search(body):
        return None
    ids = [at for at, cells in texts.items() if type(labels_from(cells)[0]) is int]
    ids = ids if ids and not _has_padded_number(body) else []
    # The ends of edges recur, and are then best read as codes.
    is_recurring = len(texts) > 1 and any(len(set(cells)) < len(cells) for cells in texts.values())
    recurring = [at for at in texts if is_recurring and any(map(is_word, texts[at]))]
    gaps = list(gaps) if delimiter else []
    # Until 3.1, pandas's own parser may miss a number's last digit.
    is_old = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1)
    frame = pd.read_csv(
        io.BytesIO(body),
        sep=delimiter or r"\s+",
        header=None,
        decimal=decimal,
        dtype=dict.fromkeys(recurring, "category") or None,
        converters={at: str for at in texts if at not in ids + recurring},
        na_filter=bool(gaps),
        na_values=gaps,
        keep_default_na=False,
        skipinitialspace=True,
        low_memory=False,
        **({"float_precision": "round_trip"} if is_old else {}),
    )
    kinds = [kind.kind for kind in frame.dtypes]
    if len(frame) != height or len(kinds) < filled.stop:
        return None
    if any(kinds[at] not in "if" for at in numbers) or any(kinds[at] != "i" for at in ids):
        return None
    # pandas may have made numbers or truth values of such names.
    if any(frame[at].cat.categories.inferred_type != "string" for at in recurring):
        return None
    outside = frame.iloc[:, [at for at in range(len(kinds)) if at not in filled]]
    if outside.size and (outside.notna() & (outside != "")).to_numpy().any():
        return None
    values = frame.iloc[:, list(numbers)].to_numpy(np.float64, copy=True)
    if (blank := np.isnan(values)).any():
        if not gaps or blank.all(axis=1).any() or _has_nan(body):
            return None
        values[blank] = np.inf
    if not _are_rows_whole(body, frame, delimiter, blank.any() or len(kinds) - 1 not in numbers):
        return None
    words: list[Sequence[str]] = [
        Ids(frame[at].to_numpy()) if at in ids else _words(frame[at]) for at in texts
    ]
    is_filled = all(isinstance(cells, Ids) or all(cells) for cells in words)
    return (words, values) if is_filled or (numbers and not gaps) else None


def _words(column: Any) -> Sequence[str]:
    if column.dtype == "category" and not column.hasnans:
        names = list(map(str.strip, column.cat.categories.tolist()))
        if all(names):
            return Ids(column.cat.codes.to_numpy(np.int64), names)
    cells = column.astype(object).where(column.notna(), "") if column.hasnans else column
    return list(map(str.strip, cells.tolist()))


def _has_nan(body: bytes) -> bool:
    lower = body.lower()
    return b"nan" in lower and _NAN.search(lower) is not None


def _has_padded_number(body: bytes) -> bool:
    """Whether a cell may begin with a plus or a needless 0, which a name must keep."""
    codes = np.frombuffer(body, np.uint8)
    is_digit = codes - ord("0") < 10
    begins = (codes[1:-1] == ord("0")) & ~is_digit[:-2] & is_digit[2:]
    return b"+" in body or bool((codes[:-2][begins] != ord(".")).any())


def _are_rows_whole(body: bytes, frame: Any, delimiter: str | None, may_be_short: bool) -> bool:
    """pandas refuses a row that is too long, but fills up one that is too short."""
    if not may_be_short:
        return True
    if delimiter is None:
        return not (frame.iloc[:, -1] == "").any()
    mark = delimiter.encode()
    quoted = sum(part.count(mark) for part in body.split(b'"')[1::2]) if b'"' in body else 0
    return bool(body.count(mark) - quoted == len(frame) * (frame.shape[1] - 1))
