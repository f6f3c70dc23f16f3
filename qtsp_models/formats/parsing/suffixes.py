"""What a file's name says."""

from pathlib import Path

from qtsp_models.files import PathLike

COMPRESSED = (".gz", ".bz2", ".xz")
SPREADSHEETS = (".csv", ".tsv")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def uncompressed(path: PathLike) -> Path:
    """The path without a suffix such as ``.gz``."""
    path = Path(path)
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED else path


def suffix_of(path: PathLike) -> str:
    return uncompressed(path).suffix.lower()
