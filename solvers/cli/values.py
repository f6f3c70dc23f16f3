"""Turn the text of one argument into its value."""

import json
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_WORDS = {"true": True, "false": False, "null": None}


def literal(text: str) -> Any:
    """A number, true, false, null or a JSON list where the text is one; otherwise the text."""
    for parse in int, float, json.loads:
        with suppress(ValueError):
            return parse(text)
    return _WORDS.get(text.lower(), text)


def number_or_word(text: str) -> float | str:
    value = literal(text)
    return value if type(value) in (int, float) and math.isfinite(value) else text


def assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise ArgumentTypeError(f"{text!r} is not KEY=VALUE, as in presolve=false")
    return key.strip(), literal(value.strip())


def alternatives(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """A parser of comma-separated values."""

    def parse_each(text: str) -> list[Any]:
        items = [item.strip() for item in text.split(",")]
        if not all(items):
            raise ArgumentTypeError(f"{text!r} has an empty item. Write a,b without spaces")
        return [parse(item) for item in items]

    parse_each.__name__ = parse.__name__  # argparse names it in its errors.
    return parse_each
