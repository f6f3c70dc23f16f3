"""Readable names that every reader of .lp and .mps files accepts."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

# Readers stop at 255 characters, and an index may hold four labels and a number.
_LONGEST_PART = 36
_LONGEST_NAME = 220

# Words of the formats, and the starts of what a reader would take for a number.
_RESERVED = re.compile(
    r"(min|max)(imi[sz]e|imum)?$|(st|subject|such|to|that|bounds?|free|end|endata|gen|generals?"
    r"|int|integers?|bin|binary|binaries|semis?|sos[12]?|s[12]|lazy|user|rhs|ranges|rows|columns"
    r"|name|objsense|quadobj|qmatrix|qcmatrix|marker|e|scenarios?|pwlobj|gencons|qsection"
    r"|csection|indicators|objname|objsens|objsence|delayedrows|modelcuts|usercuts|lazycons|sets"
    r"|pwlnam|pwlcon|general_?constraints?)$|inf|nan|e?\d",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Names:
    model: str
    objective: str
    columns: list[str]
    rows: list[str]


def names_for(model: Any, objective: Any, variables: list[Any], constraints: list[Any]) -> Names:
    """``x[Saint-Denis, Köln]`` becomes ``x(Saint_Denis,Koln)``. Twins are numbered."""
    goal = "objective" if objective is None else _name(objective)
    first, *rows = _distinct([goal, *map(_name, constraints)])
    return Names(_cleaned(model.local_name), first, _distinct(map(_name, variables)), rows)


def _name(item: Any) -> str:
    component = item.parent_component()
    block = component.parent_block()
    name = _cleaned(component.local_name)
    if block is not None and block.parent_block() is not None:
        name = f"{_name(block)}.{name}"
    if component.is_indexed():
        index = item.index()
        parts = index if isinstance(index, tuple) else (index,)
        name += f"({','.join(_cleaned(str(part)) for part in parts)})"
    return ("_" + name if _RESERVED.match(name) else name)[:_LONGEST_NAME]


@lru_cache(maxsize=2**16)
def _cleaned(text: str) -> str:
    """Drop accents, write other letters by their code points, and the rest as underscores."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spelled = ("_" if not c.isalnum() else c if c.isascii() else f"u{ord(c):04x}" for c in letters)
    return "".join(spelled)[:_LONGEST_PART] or "_"


def _distinct(names: Iterable[str]) -> list[str]:
    seen: dict[str, int] = {}
    distinct = []
    for name in names:
        seen[name] = count = seen.get(name, 0) + 1
        distinct.append(name if count == 1 else f"{name}#{count}")
    return distinct


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")
