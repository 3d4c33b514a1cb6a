"""A workbook's sheet as the text of a table, so that one set of rules reads both."""

import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from ..checks import argument, warn
from ..data.checks import listing
from .damage import naming_damage

SUFFIXES = (".xlsx", ".xlsm")
_DAMAGED = "This is not a workbook that can be read"


def unpacked_size(path: Path) -> int:
    """Return the bytes of a workbook's contents, which may be far more than its own."""
    with naming_damage(_DAMAGED), zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _as_text(cell: Any, mark: str) -> str:
    if not isinstance(cell, float):
        return " ".join(str(cell).splitlines())
    # A fourth decimal keeps 1.234 from looking like thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell)).replace(".", mark)


def sheet_text(path: Path, sheet: str | None, mark: str) -> str:
    """Return the named sheet, or the only one with cells, separated by tabs; a row is a line."""
    options = {"header": None, "dtype": object, "na_filter": False}
    with naming_damage(_DAMAGED), warnings.catch_warnings(), pd.ExcelFile(path, "openpyxl") as book:
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
        filled = [name for name in book.sheet_names if book.parse(name, nrows=200, **options).size]
        chosen = [name for name in filled if sheet in (None, name)]
        cells = book.parse(chosen[0], **options) if len(chosen) == 1 else None
    if not filled:
        raise ValueError("The workbook is empty.")
    if cells is None:
        raise ValueError(
            f"Say which sheet holds the table, with {argument('sheet')}: one of "
            f"{listing(filled, 20)}. If each is a participant or a condition, save them as files."
        )
    if (errors := cells.isna().to_numpy()).any():
        warn(
            f"{path}: {errors.sum()} cells hold an error such as #N/A or #DIV/0!, the first in row "
            f"{errors.any(axis=1).argmax() + 1}. They are taken for gaps."
        )
    text = cells.map(lambda cell: _as_text(cell, mark))
    return str(text.to_csv(sep="\t", header=False, index=False, lineterminator="\n"))
