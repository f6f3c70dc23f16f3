"""Places as people write them in cells: 52.5°, 52°30′N, "52.5, 13.4" or POINT (13.4 52.5)."""

import re
from typing import NamedTuple

_AMOUNT = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+−]?)({_AMOUNT}) ?(?:[°º] ?(?:({_AMOUNT}) ?['′’]? ?"
    rf"""(?:(?<=['′’ ])({_AMOUNT}) ?(?:["″”]|'')?)?)?)? ?([NSEW]?)"""
)
_WELL_KNOWN_TEXT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+)? ?\)", re.IGNORECASE)
# Where a cell may be cut in two, in order of preference.
_CUTS = [re.compile(cut) for cut in (" ?[;/] ?", " ?, ", "(?<=[NSEW]) ", " (?=[NSEW])", ",", " ")]
_FRACTION = re.compile(r"\d[.,]\d|[°º]|POINT")
_LONGEST = 80


class Angle(NamedTuple):
    """``axis`` is 0 for a latitude and 1 for a longitude, where the text says which it is."""

    value: float
    axis: int | None
    is_marked: bool


def angle(cell: str) -> Angle | None:
    """The decimal degrees in a cell, which may have minutes, seconds and a hemisphere."""
    if len(cell) > _LONGEST or not (match := _ANGLE.fullmatch(cell.strip())):
        return None
    before, sign, *parts, after = match.groups("")
    side = before + after
    degrees, minutes, seconds = (float(part.replace(",", ".") or 0) for part in parts)
    if len(side) > 1 or (side and sign) or max(minutes, seconds) >= 60:
        return None
    value = degrees + minutes / 60 + seconds / 3600
    is_negative = sign in ("-", "−") or side in ("S", "W")
    is_marked = "°" in cell or "º" in cell or (bool(side) and not parts[0].isdigit())
    return Angle(-value if is_negative else value, int(side in "EW") if side else None, is_marked)


def pair(cell: str) -> tuple[Angle, Angle] | None:
    """The two coordinates in one cell, in the order in which they stand."""
    if len(cell) > _LONGEST:
        return None
    if match := _WELL_KNOWN_TEXT.fullmatch(cell):
        east, north = angle(match[1]), angle(match[2])
        return (east._replace(axis=1), north._replace(axis=0)) if east and north else None
    for cut in _CUTS:
        halves = cut.split(cell.strip("()[] "))
        if len(halves) == 2 and (one := angle(halves[0])) and (other := angle(halves[1])):
            return one, other
    return None


def is_place(cell: str) -> bool:
    """Whether a cell holds a coordinate that is marked as degrees, or a pair with fractions."""
    found = angle(cell)
    return found.is_marked if found else bool(_FRACTION.search(cell) and pair(cell))
