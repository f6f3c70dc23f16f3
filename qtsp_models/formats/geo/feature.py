"""A point or a line on the globe, and the pieces that its XML forms share."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qtsp_models.formats.parsing.text import Text, shown

Place = Sequence[float]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Feature(NamedTuple):
    """A point has one place, a line more, and an area none. Each is (latitude, longitude).

    Attributes:
        stops: the names of a line's places, if they have any.
    """

    name: str
    places: Sequence[Place]
    properties: Mapping[str, Any] = {}
    stops: Sequence[str] = ()


def place(text: Text, latitude: Any, longitude: Any, name: str) -> Place:
    try:
        return float(latitude), float(longitude)
    except (TypeError, ValueError, OverflowError):
        where = shown(name) if name else "a feature"
        message = f"{where} has the coordinates {shown(f'{latitude}, {longitude}')}. Give numbers."
        raise text.error(None, message) from None


def children(element: Any, *tags: str) -> Iterator[Any]:
    """The elements with one of ``tags`` at any depth, in whichever namespace."""
    return (child for child in element.iter() if child.tag.rpartition("}")[2] in tags)


def tagged(tag: str, value: object) -> str:
    return f"<{tag}>{html.escape(_NOT_IN_XML.sub('?', str(value)), quote=False)}</{tag}>"


def decimal(value: float) -> str:
    """A number in full and without an exponent, which GPX does not allow."""
    return np.format_float_positional(value + 0.0, trim="-")
