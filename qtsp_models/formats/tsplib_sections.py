"""The keywords and sections of a TSPLIB 95 file (Reinelt, §1)."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from qtsp_models.arrays import Floats, Ints
from qtsp_models.formats.parsing.numbers import Numbers, leading_counts, words
from qtsp_models.formats.parsing.text import Text, shown

_KEYWORD = re.compile(
    r'[\s",;]*(NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EOF|FIXED_EDGES|[A-Z_]+_(?:TYPE|FORMAT|SECTION)'
    r'|[A-Z][A-Z_]+(?=[\s",;]*[:=](?!//))|(?-i:[A-Z][A-Z_]+)(?=\s+\d+\s*$))'
    r'\b[\s",;]*[:=]?(.*)',
    re.IGNORECASE,
)
_SIGNATURE = re.compile(r'[\s"]*(DIMENSION[\s",;]*:|[A-Z_]+_SECTION[\s:",;]*$)', re.IGNORECASE)
# Keywords that describe an instance without changing it.
_REMARKS = re.compile(
    "NAME|COMMENTS?|EOF|DISPLAY_DATA_TYPE|NODE_COORD_TYPE|TITLE|DESCRIPTION|NOTES?|AUTHORS?|SOURCE"
    "|DATE|CREATED|EXPORTED|VERSION|LICEN[CS]E|SEED|UNITS?|(BEST|OPT).*"
)
_VEHICLES = ("VEHICLES", "SALESMEN")


def is_tsplib(text: Text) -> bool:
    return any(map(_SIGNATURE.match, text.head))


@dataclass(frozen=True)
class _Entry:
    line: int
    value: str
    last: int


class Sections:
    """A file cut at its keywords. Whatever stands above the first section is free text."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self._entries: dict[str, _Entry] = {}
        found = [
            (number, match[1].upper().replace("FIXED_EDGES_SECTION", "FIXED_EDGES"), match[2])
            for number, line in enumerate(text.lines, 1)
            if line and not line[0].isdigit() and (match := _KEYWORD.match(line))
        ]
        ends = [number - 1 for number, _, _ in found[1:]] + [len(text.lines)]
        for (number, key, value), last in zip(found, ends, strict=False):
            if key in self._entries and not _REMARKS.fullmatch(key):
                raise text.error(
                    number,
                    f"{key} appears twice, first on line {self.line(key)}. "
                    "Keep one instance in a file.",
                )
            self._entries[key] = _Entry(number, value, last)

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def line(self, key: str) -> int:
        return self._entry(key).line

    def value(self, key: str) -> str:
        return self._entry(key).value

    def refuse_others(self, known: Collection[str]) -> None:
        """Refuse each keyword that may change the problem, and is not ``known``."""
        for key, entry in self._entries.items():
            is_one_vehicle = key in _VEHICLES and words(entry.value) == ["1"]
            if not (key in known or _REMARKS.fullmatch(key) or is_one_vehicle):
                fleet = " It plans for one vehicle; for a fleet, see PyVRP."
                raise self.text.error(
                    entry.line,
                    f"qtsp cannot honour {key}. Remove it, or make it a COMMENT."
                    + fleet * (key in (*_VEHICLES, "CAPACITY", "DEMAND_SECTION")),
                )

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        """The first word of a keyword's value. Without a ``default``, it must be there."""
        if default and key not in self:
            return default
        word = "".join(words(self._entry(key).value)[:1]).upper()
        if word not in options:
            raise self.text.error(
                self.line(key), f"{key} is {shown(word)}. qtsp reads {', '.join(options)}."
            )
        return word

    @property
    def dimension(self) -> int:
        value = self._entry("DIMENSION").value
        counts = leading_counts(words(value))
        if len(counts) != 1 or not counts[0]:
            raise self.text.error(
                self.line("DIMENSION"),
                f"DIMENSION is {shown(value.strip())}. Give the number of cities, 1 or more.",
            )
        return counts[0]

    def numbers(self, key: str, *, infinite: bool = False) -> Numbers:
        entry = self._entry(key)
        # The numbers may begin on the keyword's own line.
        self.text.lines[entry.line - 1] = entry.value
        return Numbers.between(self.text, entry.line, entry.last, infinite=infinite)

    def closed_list(self, key: str, closings: int = 1) -> tuple[Floats, Ints]:
        """The values before the closing −1, and their lines.

        At the end of the file, only ``closings`` times −1 shows that none is lost.
        """
        numbers = self.numbers(key)
        end = len(np.trim_zeros(numbers.values != -1, "b"))
        if len(numbers.values) - end < closings and self._entry(key).last >= self.text.end:
            raise self.text.error(
                self.text.end, f"{key} does not end with -1. Add it, unless the file is cut off."
            )
        return numbers.values[:end], numbers.line_of(np.arange(end))

    def _entry(self, key: str) -> _Entry:
        if key not in self._entries:
            raise self.text.error(
                self.text.end, f"the file ends without {key}. Add it, unless the file is cut off."
            )
        return self._entries[key]
