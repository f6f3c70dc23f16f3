"""Which format a file is in.

Each format states its `Evidence`. One that has less than a header to go by stands aside unless it
can give the problem asked for, with the options given. The strongest evidence wins, and a tie is
the user's to settle. A winner that then fails never gives way to a weaker reading.
"""

import re

from qtsp_models import lazy
from qtsp_models.formats.catalog import FORMATS, Evidence, formats_with
from qtsp_models.formats.parsing.packing import FileError
from qtsp_models.formats.parsing.table import Table
from qtsp_models.formats.parsing.text import Text
from qtsp_models.formats.request import Request

# Formats that are not read, and would otherwise be blamed on a cell.
_FOREIGN = {
    "an LP or MPS model": r"^(subject to|ROWS)\s*$",
    "a SAT formula": r"^p w?cnf ",
    "a Pajek network": r"^\*vertices \d",
    "a Graphviz graph": r"^(strict )?(di)?graph\b[^\n\[,;]*\{",
    "AMPL or MiniZinc data": r"^(param|set) \w+.*:=|^\w+ *= *[\[\d].*;\s*$",
    "a problem for a fleet (for those, see PyVRP)": r"^\s*(VEHICLE|NUMBER\s+CAPACITY)\s*$",
    "a drawing or a machine's program": r"^\s*0\s*\nSECTION|^(N\d+ )?G0?[01] *[XYZ]",
}


def detect(text: Text, request: Request) -> tuple[str, Evidence]:
    """The name of the file's format, and what shows it."""
    if not text.head:
        raise text.error(None, "the file is empty. Check that it was saved or copied in full.")
    table, faults = Table(text, request.header), []
    claims: dict[str, Evidence] = {}
    for name in sorted(FORMATS, key=lambda name: -_at_most(name, text)):
        # A format is not asked once it cannot win, which may save a look at every row.
        if _at_most(name, text) >= max(claims.values(), default=Evidence.NONE):
            try:
                claims[name] = _evidence(name, table, request)
            except FileError as fault:
                faults.append(fault)
    best = max(claims.values(), default=Evidence.NONE)
    if best < Evidence.KEYWORDS:
        _refuse_foreign(text)
        if faults and best < Evidence.NAME:
            raise faults[0]
    if not best:
        raise _unknown(text, request)
    winners = [name for name in FORMATS if claims.get(name) == best]
    if len(winners) > 1:
        readings = " or ".join(FORMATS[name].what for name in winners)
        options = " or ".join(f"format={name!r}" for name in winners)
        raise text.error(None, f"this may be {readings}. Use {options}.")
    return winners[0], best


def _evidence(name: str, table: Table, request: Request) -> Evidence:
    entry = FORMATS[name]
    if (evidence := _of_name(name, table.text)) < entry.at_most:
        evidence = max(evidence, lazy.load(entry.reference("claim"))(table, request))
    is_able = request.problem in (None, *entry.gives) and not request.beyond(entry)
    return evidence if is_able or evidence >= Evidence.HEADER else Evidence.NONE


def _of_name(name: str, text: Text) -> Evidence:
    is_named = FORMATS[name].trusts_suffix and formats_with(text.suffix) == [name]
    return Evidence.NAME if is_named else Evidence.NONE


def _at_most(name: str, text: Text) -> Evidence:
    return max(FORMATS[name].at_most, _of_name(name, text))


def _refuse_foreign(text: Text) -> None:
    head = "" if text.is_spreadsheet else "\n".join(line[:200] for line in text.head)
    for what, signature in _FOREIGN.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            raise text.error(None, f"this is {what}, a format that qtsp does not read.")


def _unknown(text: Text, request: Request) -> FileError:
    asked = f", as a {request.problem} problem" if request.problem else ""
    syntax = f" It is {text.syntax}, of a kind that qtsp does not read." if text.syntax else ""
    return text.error(
        None,
        f"the format is not known{asked}.{syntax} The formats are {', '.join(FORMATS)}. If it is "
        "one of them, name it, as in format='edges', or name a table's columns with columns=.",
    )
