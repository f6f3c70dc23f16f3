"""A file's bytes, however they were compressed, within limits on their size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from qtsp_models.errors import InputError, TooLargeError
from qtsp_models.files import PathLike, atomic_write
from qtsp_models.limits import require_memory

ZIP = b"PK\x03\x04"

# Each suffix's opener, and how its files begin.
_COMPRESSIONS: dict[str, tuple[Callable[..., Any], bytes]] = {
    ".gz": (gzip.open, b"\x1f\x8b"),
    ".bz2": (bz2.open, b"BZh[1-9]1AY"),
    ".xz": (lzma.open, b"\xfd7zXZ"),
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError)
_CHUNK = 2**20
# Real instances shrink at most about 30 times. Small files may expand as they like.
_LARGEST_EXPANSION = 100
_SMALL = 32 * 2**20
_BYTES_PER_CHARACTER = 14
_BYTES_PER_LINE = 120
_SMALLER = "Use a smaller instance, or give points or an edge list in place of a matrix."


class FileError(InputError):
    """A fault in a file. The message begins with the file and, where there is one, the line."""


def save(path: PathLike, lines: Iterable[str], encoding: str = "utf-8") -> None:
    """Write all of ``lines`` or nothing, compressed if the suffix says so."""
    opener, _ = _COMPRESSIONS.get(Path(path).suffix.lower(), (open, b""))
    with (
        atomic_write(path) as scratch,
        opener(scratch, "wt", encoding=encoding, errors="backslashreplace", newline="") as file,
    ):
        file.writelines(line + "\n" for line in lines)


def bytes_of(path: Path) -> bytearray:
    """The content of a file, decompressed unless it is a zip archive."""
    try:
        with path.open("rb") as file:
            require_room(path, path.stat().st_size)
            data = _drained(path, file)
    except FileNotFoundError:
        raise FileError(f"{path}: there is no such file. Check the name and the folder.") from None
    except IsADirectoryError:
        raise FileError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise FileError(f"{path}: cannot read this file ({error.strerror}).") from None
    for opener, magic in _COMPRESSIONS.values():
        if re.match(magic, data):
            packed = io.BytesIO(data)
            try:
                with opener(packed) as file:
                    return _drained(path, file, packed.tell)
            except _DAMAGE as error:
                raise _damaged(path, error) from None
    return data


def _drained(
    path: Path, file: Any, packed: Callable[[], int] | None = None, earlier: int = 0
) -> bytearray:
    """Read in pieces, so that a pipe or a compression bomb is stopped in time.

    Args:
        packed: how many compressed bytes the data has come from.
        earlier: how many other bytes those have given.
    """
    data = bytearray()
    while chunk := file.read(_CHUNK):
        data += chunk
        if packed and earlier + len(data) > max(_SMALL, _LARGEST_EXPANSION * packed()):
            raise TooLargeError(
                f"{path}: the compressed data expands more than {_LARGEST_EXPANSION} times, and "
                "could fill the memory. If it really is an instance, decompress it first."
            )
        require_room(path, earlier + len(data))
    return data


def require_room(path: Path, characters: int, lines: int = 0) -> None:
    size = _BYTES_PER_CHARACTER * characters + _BYTES_PER_LINE * lines
    require_memory(size, f"{path}: reading this file", _SMALLER)


def unzipped(path: Path, data: bytearray) -> Iterator[tuple[str, bytearray]]:
    """The name and content of each file in a zip archive, within the limits for all together."""
    size = 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for entry in archive.infolist():
                with archive.open(entry) as file:
                    content = _drained(path, file, lambda: len(data), size)
                size += len(content)
                yield entry.filename, content
    except (*_DAMAGE, zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
        raise _damaged(path, error, "this workbook or zip archive") from None


def _damaged(path: Path, error: Exception, what: str = "the compressed data") -> FileError:
    return FileError(f"{path}: {what} is damaged or cut off ({error}). Copy it again.")
