"""Decimal commas and separators of thousands. Where a mark could be either, the user is asked."""

import re
from typing import Any

from qtsp_models.arrays import Ints
from qtsp_models.formats.parsing.text import Text, shown


def with_decimal_points(text: Text, body: str, lines: Ints, semicolons: bool) -> str:
    """Rewrite rows of numbers between blanks, which stand on ``lines``, as Python reads them."""
    mark = text.decimal or decimal_mark(text, body, lines, semicolons)
    grouping = "," if mark == "." else "."
    if grouping in body:
        grouped = rf"(?<!\S)[-+]?[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+(?:[{mark}]\d*)?(?!\S)"
        body = re.sub(grouped, lambda number: number[0].replace(grouping, ""), body)
    if grouping in body:
        line, word = _word_with(grouping, body, lines)
        raise text.error(
            line, f"{word} does not fit the decimal mark {mark!r}. Use one mark in the whole file."
        )
    return body.replace(",", ".")


def decimal_mark(text: Text, body: str, lines: Ints, semicolons: bool) -> str:
    """The mark that some number shows to be no separator of thousands."""
    for mark, other in ",.", ".,":
        # A mark begins decimals if other than three digits follow it, or if no digit, four digits,
        # a lone 0 or the other mark come before it. Only thousands have one mark twice.
        proofs = (
            rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<!\d.)|(?<=\d{{4}}.)|(?<=(?<!\d)0.)"
            rf"|(?<=[{other}]\d{{3}}.))|[{other}]\d{{3}}[{other}]"
        )
        if (mark in body or other in body) and re.search(proofs, body):
            return mark
    if "." not in body and (semicolons or "," not in body):
        return ","
    line, word = _word_with("." if semicolons else ",", body, lines)
    raise text.error(
        line,
        f"{word} is ambiguous: its mark may begin decimals or separate thousands. "
        "Name the decimal mark with decimal='.' or decimal=','.",
    )


def _word_with(mark: str, body: str, lines: Ints) -> tuple[Any, str]:
    at = body.index(mark)
    word = next(word for word in body[max(at - 40, 0) : at + 40].split() if mark in word)
    return lines[body.count("\n", 0, at)], shown(word)
