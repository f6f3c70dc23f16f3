"""Bytes as text: by a mark or a declaration, or else as UTF-8 or Latin-1."""

import codecs
import re
from pathlib import Path

from qtsp_models.errors import InputError
from qtsp_models.formats.parsing.packing import FileError

# UTF-32's marks begin with UTF-16's, and so come first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has no three such bytes in a row, as other alphabets have, nor a letter in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc3-\xc5\xd0\xd1][\x80-\xbf]")
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)


def decoded(path: Path, data: bytearray, encoding: str | None) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    declared = _DECLARATION.match(data)
    encoding = marked or encoding or (declared[1].decode() if declared else _unmarked_utf16(data))
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Give one such as 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise FileError(
                f"{path}, line {line}: this is not {encoding}, or is cut off. Save it as UTF-8."
            ) from None
        content = "\0" if b"\0" in data or data.startswith(b"%PDF") else _western(path, data)
    if "\0" in content:
        raise FileError(
            f"{path}: this is binary data, in a format that qtsp does not read. Export it as CSV."
        )
    return content


def _unmarked_utf16(data: bytearray) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 4 > odd.count(0) else None


def _western(path: Path, data: bytearray) -> str:
    if run := _NOT_WESTERN.search(data):
        line = data.count(b"\n", 0, run.start()) + 1
        raise FileError(
            f"{path}, line {line}: the file is neither all UTF-8 nor Latin-1. Save it "
            "as UTF-8, or name its code page, as in encoding='cp1251'."
        )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
