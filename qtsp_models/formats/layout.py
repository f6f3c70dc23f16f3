"""Which column of a table holds what: as the user says, or else as its titles do."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from qtsp_models.catalog import choose
from qtsp_models.columns import ROLES, key, role_of
from qtsp_models.errors import InputError
from qtsp_models.formats.parsing.labels import distinct_labels
from qtsp_models.formats.parsing.numbers import is_counting, is_number, whole
from qtsp_models.formats.parsing.table import Row, Table, is_word, usual_extent
from qtsp_models.formats.parsing.text import shown
from qtsp_models.problems.base import Label

PLANE, GLOBE = ("x", "y"), ("lat", "lon")
ONE_CELL = ("latlon", "lonlat", "xy")
PLANE_ENDS, GLOBE_ENDS = ("x1", "y1", "x2", "y2"), ("lat1", "lon1", "lat2", "lon2")

# The roles that make a table one of a format, in order of precedence.
_FORMS: dict[tuple[str, ...], str] = {
    PLANE: "points",
    GLOBE: "points",
    ("from", "via", "to"): "turns",
    ("from", "to"): "edges",
    PLANE_ENDS: "segments",
    GLOBE_ENDS: "segments",
    **{(role,): "points" for role in ONE_CELL},
}
_SKIPPED = ("", "-", "_")


@dataclass(frozen=True)
class Layout:
    """A table's header, if it has one, and the columns that may play each role, best first.

    Attributes:
        stated: the roles that the user gave or took away.
    """

    table: Table
    header: Row | None
    candidates: Mapping[str, list[int]]
    stated: frozenset[str] = frozenset()

    @classmethod
    def of(cls, table: Table, columns: Any) -> Self:
        """``columns`` is the option of `read`."""
        if columns is None:
            header = table.header_with(lambda row: _form(_by_title(row)))
            return cls(table, header, _by_title(header) if header else {})
        entries = parsed(columns)
        titles = {key(title) for _, title in entries if title not in _SKIPPED}
        titles = {title for title in titles if whole(title) is None}
        header = table.header_with(lambda row: titles and titles <= set(row.keys)) or table.header
        given = _given(table, header, entries)
        taken = {at for found in given.values() for at in found}
        found = {
            role: free
            for role, places in (_by_title(header) if header else {}).items()
            if (free := [at for at in places if at not in taken])
        }
        # Coordinates or ends that the user names replace any others.
        if _form(given):
            found = {r: at for r, at in found.items() if not any(r in form for form in _FORMS)}
        merged = {role: places for role, places in (found | given).items() if places}
        return cls(table, header, merged, frozenset(given))

    @property
    def form(self) -> tuple[str, ...]:
        """The roles that decide the format; none if the columns must be told by their cells."""
        return _form(self.candidates)

    @property
    def format(self) -> str | None:
        return _FORMS.get(self.form)

    @property
    def rows(self) -> list[Row]:
        """The first rows of data."""
        return self.table.below(self.header.line) if self.header else self.table.data

    @property
    def width(self) -> int:
        """The number of cells in a row: as in the header, or else as in most rows."""
        usual = self.header.extent if self.header else usual_extent(self.rows)
        return max([usual, *(max(places) + 1 for places in self.candidates.values())])

    def name_columns(self, used: Collection[int]) -> list[int]:
        """The columns that may name the rows: one so titled, or else those with text or ids."""
        rows = self.rows
        free = [at for at in range(self.width) if any(row.cell(at) for row in rows)]
        free = [at for at in free if at not in used]
        titled = [at for at in self.candidates.get("name", []) if at in free]
        if titled or "name" in self.stated:
            return titled[:1]
        worded = [at for at in free if any(is_word(row.cell(at)) for row in rows)]
        return worded + [at for at in free[:1] if at == 0 and at not in worded]

    def labels(
        self, columns: Mapping[int, Sequence[str]], lines: Iterable[int]
    ) -> tuple[int | None, Sequence[Label] | None]:
        """The first of the `name_columns` that does name the rows, and its labels."""
        for at, cells in columns.items():
            if at in self.candidates.get("name", []):
                fits = True
            elif not any(map(is_word, cells)):
                fits = is_counting(cells)
            else:
                fits = not self.form or (all(cells) and (at == 0 or len(set(cells)) == len(cells)))
            if fits:
                return at, distinct_labels(self.table.text, cells, lines)
        return None, None

    def column(self, role: str) -> int | None:
        """The one column with a role."""
        places = self.candidates.get(role, [])
        if len(places) > 1:
            raise self.ambiguity(role, places)
        return places[0] if places else None

    def columns(self, roles: Iterable[str]) -> list[int]:
        """The columns of those ``roles`` that the table has."""
        return [at for at in map(self.column, roles) if at is not None]

    def ambiguity(self, role: str, places: list[int]) -> InputError:
        titles = [self.title(at) for at in places]
        example = titles[0] if len(set(titles)) == len(titles) else places[0] + 1
        return self.table.text.error(
            self.header.line if self.header else None,
            f"the {role} may be in column {' or '.join(map(shown, titles[:4]))}. "
            f"Choose, as in columns='{role}={example}'.",
        )

    def title(self, at: int) -> str:
        return (self.header.cell(at) if self.header else "") or str(at + 1)

    def summary(self, used: Mapping[str, int | None]) -> str:
        """The columns that were read and those that were not, in words."""
        pairs = [(role, self.title(at)) for role, at in used.items() if at is not None]
        read = ", ".join(role if role == title else f"{role}={title}" for role, title in pairs)
        titles = self.header.cells if self.header else []
        left = [title for at, title in enumerate(titles) if title and at not in used.values()]
        more = ", …" if len(left) > 6 else ""
        return f"columns {read}" + (f" (not {', '.join(left[:6])}{more})" if left else "")


def parsed(columns: Any) -> list[tuple[str | None, str]]:
    """The entries of the option ``columns``: each a role, if it is given, and a column."""
    pairs: list[Any]
    if isinstance(columns, Mapping):
        pairs = [(role, "" if title is None else title) for role, title in columns.items()]
    elif isinstance(columns, Iterable):
        items = columns.split(",") if isinstance(columns, str) else map(str, columns)
        pairs = [item.split("=", 1) if "=" in item else (None, item) for item in items]
    else:
        raise InputError(f"columns is {columns!r}. Give text such as 'name=Town,lat=2,lon=3'.")
    return [(None if role is None else _role(role), str(title).strip()) for role, title in pairs]


def _role(word: Any) -> str:
    name = str(word).strip().lower()
    return role_of(name) or choose(name, ROLES, "role of a column")


def _given(
    table: Table, header: Row | None, entries: list[tuple[str | None, str]]
) -> dict[str, list[int]]:
    """The column of each role that the user names, or none to have it ignored."""
    given = {role: _find(table, header, title) for role, title in entries if role}
    bare = [title for role, title in entries if not role]
    if not header or not all(key(title) in header.keys for title in bare if title not in _SKIPPED):
        in_order = {_role(word): at for at, word in enumerate(bare) if word not in _SKIPPED}
        return given | {role: _find(table, None, str(at + 1)) for role, at in in_order.items()}
    places = [at for title in bare for at in _find(table, header, title)]
    roles = [role_of(header.cells[at]) for at in places]
    if None in roles or len(set(roles)) < len(roles):
        last = table.sample[-1]
        kinds = "".join("n" if is_number(last.cell(at)) else "t" for at in places)
        usual = {"n": "cost", "t": "name", "ttn": "from to cost", "tttn": "from via to cost"}
        guessed = usual.get(kinds, "name x y" if re.fullmatch("t?nn", kinds) else "").split()
        if not guessed:
            raise InputError(
                f"Say what each of the columns {', '.join(bare)} holds, as in 'lat={bare[0]}'. "
                f"The roles are {', '.join(ROLES)}."
            )
        known = zip(roles, guessed[-len(places) :], strict=True)
        roles = [role if role in GLOBE else guess for role, guess in known]
    return given | {str(role): [at] for role, at in zip(roles, places, strict=True)}


def _find(table: Table, header: Row | None, title: str) -> list[int]:
    """The column with a title or a number."""
    if title in _SKIPPED:
        return []
    cells, width = (
        header.cells if header else [],
        max(row.extent for row in table.sample or [Row(0, [])]),
    )
    for names, name in (cells, title), (list(map(key, cells)), key(title)):
        if name and name in names:
            return [names.index(name)]
    if 1 <= (number := whole(title) or 0) <= width:
        return [number - 1]
    known = f"one of {', '.join(filter(None, cells[:20]))}, or " if cells else ""
    raise table.text.error(
        None, f"there is no column {shown(title)}. Give {known}a number from 1 to {width}."
    )


def _by_title(header: Row) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    titled = [(role, name, at) for at, name in enumerate(header.keys) if (role := role_of(name))]
    for role, _, at in sorted(titled, key=lambda entry: ROLES[entry[0]].index(entry[1])):
        found.setdefault(role, []).append(at)
    return found


def _form(candidates: Mapping[str, list[int]]) -> tuple[str, ...]:
    return next((form for form in _FORMS if all(map(candidates.get, form))), ())
