"""Labels as text and back. Any label survives, and none becomes a spreadsheet formula."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.errors import InputError
from qtsp_models.formats.parsing.numbers import leading_counts, whole
from qtsp_models.formats.parsing.text import Text, shown
from qtsp_models.problems.base import DistinctLabels, Label, Problem

# Text that a line or a cell would not give back as it is.
_FRAGILE = re.compile(
    r"""^[\s"\ufeff]|\s$|^'.*'$|^[\s,;"]*$|[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]"""
)
_FORMULA = re.compile(r"'*[=+\-@]")
_TOTAL = re.compile(r"(grand )?total|sum(me)?|gesamt|totale|totaal", re.IGNORECASE)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_WHOLE_LINES = re.compile(rf"(?:(?:{_WHOLE.pattern})\n)*+")


class Ids(Sequence[str]):
    """A column of text as an array: of positions among ``names``, or else of its whole numbers."""

    def __init__(self, values: Ints, names: Sequence[str] | None = None) -> None:
        self.values, self.names = values, names
        self._cell: Callable[[int], str] = str if names is None else names.__getitem__

    @classmethod
    def by_rows(cls, columns: Sequence[Sequence[str]]) -> Sequence[str]:
        """The cells of several columns, row by row."""
        ids = [column for column in columns if isinstance(column, cls)]
        if len(ids) < len(columns) or len({column.names is None for column in ids}) > 1:
            return list(chain.from_iterable(zip(*columns, strict=True)))
        names, parts = list[str](), []
        for column in ids:
            parts.append(column.values + len(names))
            names += column.names or ()
        return cls(np.column_stack(parts).ravel(), names or None)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, at: Any) -> Any:
        values = self.values[at]
        return Ids(values, self.names) if isinstance(at, slice) else self._cell(values)

    def __iter__(self) -> Iterator[str]:
        return map(self._cell, self.values.tolist())


def spellings(labels: Sequence[Label]) -> list[str]:
    """Distinct one-line texts: each label's own, or in quotes where that would not do."""
    texts = [str(label) for label in labels]
    uses = Counter(texts)
    return [
        repr(text) if _FRAGILE.search(text) or (uses[text] > 1 and label == text) else text
        for label, text in zip(labels, texts, strict=True)
    ]


def guarded(cell: str) -> str:
    """A cell that spreadsheets show as text: a formula gets an apostrophe in front."""
    return "'" + cell if _FORMULA.match(cell) and not _WHOLE.fullmatch(cell) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def labels_from(cells: Iterable[str]) -> list[Label]:
    """The names in a file: whole numbers if all of them are, and otherwise text."""
    names = list(cells)
    joined = "\n".join([*names, ""])
    if "'" in joined:
        names = list(map(unguarded, names))
    if _WHOLE_LINES.fullmatch(joined) and joined.count("\n") == len(names):
        return list(map(int, names))
    # Programs that know only floats write 7 as 7.0.
    ids = leading_counts(names) if all("." in name for name in names) else []
    return list(ids if len(ids) == len(names) else names)


def distinct_labels(text: Text, cells: Sequence[str], lines: Iterable[int]) -> Sequence[Label]:
    """The labels in a column of names, none of which is empty or repeated."""
    if isinstance(cells, Ids) and cells.names is None:
        if (np.diff(cells.values) == 1).all():
            return range(cells.values[0], cells.values[-1] + 1)
        if np.diff(np.sort(cells.values)).all():
            return DistinctLabels(cells.values.tolist())
    elif len(set(cells)) == len(cells) and all(cells):
        labels = labels_from(cells)
        # Two spellings, such as 7.0 and 7.00, may give one label.
        return DistinctLabels(labels) if labels == cells else labels
    seen: dict[str, int] = {}
    for cell, line in zip(cells, lines, strict=True):
        if not cell or cell in seen:
            break
        seen[cell] = line
    if not cell:
        raise text.error(line, "a name is missing. Give every city one.")
    raise text.error(
        line,
        f"the name {shown(cell)} appears twice, first on {text.where(seen[cell])}. "
        "Remove one, or make the names distinct.",
    )


def refuse_total(text: Text, labels: Sequence[Label] | None, values: Floats, line: int) -> None:
    """Refuse a last row, on ``line``, that is named as a total and holds one."""
    if labels and _TOTAL.fullmatch(str(labels[-1])):
        finite = np.where(np.isfinite(values), values, 0.0)
        if np.allclose(finite[:-1].sum(axis=0), finite[-1], rtol=1e-3):
            raise text.error(line, "this row is the total of the others. Remove it.")


def coded(cells: Sequence[str], noted: Sequence[Label] | None) -> tuple[list[Label], Ints]:
    """The labels that cells name, and each cell's position among them; −1 if it is not ``noted``.

    Unless a note gives their order, numbers rise and names come as they appear.
    """
    if isinstance(cells, Ids) and cells.names is not None:
        firsts = np.full(len(cells.names), len(cells))
        np.minimum.at(firsts, cells.values, np.arange(len(cells)))
        order = np.argsort(firsts)
        labels, positions = coded([cells.names[at] for at in order], noted)
        return labels, positions[np.argsort(order)][cells.values]
    if isinstance(cells, Ids) and not noted:
        rising = np.sort(cells.values)
        ids = rising[np.r_[True, np.diff(rising) > 0]]
        has_gaps = ids[-1] - ids[0] >= len(ids)
        return ids.tolist(), ids.searchsorted(cells.values) if has_gaps else cells.values - ids[0]
    if noted:
        named = dict(zip(map(guarded, spellings(noted)), noted, strict=True))
    else:
        names = list(dict.fromkeys(cells))
        pairs: list[tuple[str, Any]] = list(zip(names, labels_from(names), strict=True))
        are_numbers = all(isinstance(label, int) for _, label in pairs)
        named = dict(sorted(pairs, key=itemgetter(1)) if are_numbers else pairs)
    places = {label: at for at, label in enumerate(dict.fromkeys(named.values()))}
    codes = {cell: places[label] for cell, label in named.items()}
    return list(places), np.fromiter(map(codes.get, cells, repeat(-1)), np.int64, len(cells))


def to_json(label: Any) -> Any:
    """A label as a result's JSON shows it."""
    if isinstance(label, tuple | list):
        return [to_json(part) for part in label]
    return label if label is None or isinstance(label, int | float | str) else str(label)


def from_json(value: Any) -> Any:
    return tuple(map(from_json, value)) if isinstance(value, list) else value


class LabelFinder:
    """Finds a problem's labels from text: exactly, or else apart from spacing and case."""

    def __init__(self, problem: Problem) -> None:
        self._labels = problem.labels
        self.exact = dict(zip(spellings(problem.labels), problem.labels, strict=True))

    def get(self, typed: str) -> Label | None:
        if typed in self.exact:
            return self.exact[typed]
        for simplify, labels in self._loose:
            if (label := labels.get(simplify(typed))) is not None:
                return label
        return None

    def find(self, typed: str) -> Label:
        if (label := self.get(typed)) is not None:
            return label
        close = get_close_matches(typed[:100], list(self.exact)[:5000], n=1)
        hint = f"Did you mean {shown(close[0])}?" if close else ""
        raise InputError(
            f"{shown(typed)} is not in the problem. "
            + (hint or f"Use its own labels, such as {shown(str(self._labels[0]))}.")
        )

    @cached_property
    def _loose(self) -> list[tuple[Callable[[str], str], dict[str, Label]]]:
        tables = []
        steps: tuple[Callable[[str], str], ...] = str, tidy, lambda text: tidy(text).casefold()
        for simplify in steps:
            keys = [simplify(str(label)) for label in self._labels]
            uses = Counter(keys)
            pairs = zip(keys, self._labels, strict=True)
            tables.append((simplify, {key: label for key, label in pairs if uses[key] == 1}))
        return tables


def find_label(problem: Problem, typed: str) -> Label:
    """The problem's own label for one that a person typed, such as 7 for ``"7"``."""
    return LabelFinder(problem).find(typed)


def tidy(text: str) -> str:
    """Without what a spreadsheet adds or drops: spaces, quotes, leading zeros and ``.0``."""
    text = " ".join(unicodedata.normalize("NFC", text).split()).strip("\"'")
    return text if (number := whole(text)) is None else str(number)


def survives(labels: Sequence[Label]) -> bool:
    """Whether a column of names gives these labels back."""
    return labels_from(map(guarded, spellings(labels))) == list(labels)
