"""From text cells to numbers, with either decimal mark."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from ..checks import argument
from .table_text import TableText

_GAPS = {"", "na", "n/a", "nan", "#n/a", "null", "none", "<na>", "-", "."}
_USUAL_GAPS = {"NaN", *_GAPS, *(gap.upper() for gap in _GAPS)}
_MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: str) -> re.Pattern[str]:
    other = "," if mark == "." else "."
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+|[0-9]+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _MARK_NAMES}


def parse_number(text: str, mark: str) -> float | None:
    """Read a number written with the given decimal mark; NaN for a gap, None for other text."""
    text = text.replace("−", "-").replace("–", "-").removeprefix("'")
    if text.lower() in _GAPS:
        return np.nan
    digits = text.removesuffix("%").rstrip()
    if not _PATTERNS[mark].fullmatch(digits):
        return None
    number = float(re.sub(rf"[^0-9eE+{mark}-]", "", digits).replace(",", "."))
    return number / 100 if text.endswith("%") else number


def _evidence(texts: Iterable[str]) -> dict[str, str]:
    """Find a cell that only a decimal point explains, one for a comma, and one that both do."""
    found: dict[str, str] = {}
    for text in texts:
        if "," in text or ("." in text and "." not in found):
            marks = [mark for mark in _MARK_NAMES if parse_number(text, mark) is not None]
            if marks and text not in _GAPS:
                found.setdefault(marks[0] if len(marks) == 1 else "both", text)
    return found


def _line_of(column: pd.Series, text: str) -> str:
    return f"{text!r} on line {column.index[(column == text).to_numpy().argmax()]}"


def parse_table(text: TableText, labels: Collection[str], decimal: str | None) -> pd.DataFrame:
    """Parse a table, with numbers wherever they are but in the columns of labels.

    pandas converts the columns of plain numbers, if the first rows leave no doubt of the decimal
    mark. The others are converted here, each distinct cell once.
    """
    head = {name: cells.unique() for name, cells in text.head.items() if name not in labels}
    found = set(_evidence(cell for cells in head.values() for cell in cells))
    marks = {decimal} if decimal else found - {"both"}
    mark, numeric = max(marks, default="."), []
    if mark != text.separator and (len(marks) == 1 or not found):
        numeric = [name for name, cells in head.items() if parse_number(cells[0], mark) is not None]
    table = text.parse(numeric, mark if numeric else ".", _USUAL_GAPS)
    others = [name for name in head if table[name].dtype != float]
    return with_numbers(table, others, decimal, marks) if others else table


def with_numbers(
    table: pd.DataFrame, columns: list[str], decimal: str | None, elsewhere: Collection[str] = ()
) -> pd.DataFrame:
    """Convert those of the columns that hold numbers; other text in them is left to be named.

    ``elsewhere`` are the decimal marks that other columns were seen to have.
    """
    distinct = {name: table[name].unique() for name in columns}
    evidence = {name: _evidence(texts) for name, texts in distinct.items()}
    in_table = {*elsewhere, *(mark for found in evidence.values() for mark in found)} - {"both"}
    converted = {}
    for name, texts in distinct.items():
        found, column = evidence[name], table[name]
        marks = {decimal} if decimal else set(found) - {"both"} or in_table
        if decimal is None and {".", ","} <= set(found):
            raise ValueError(
                f"The column {name!r} mixes decimal points ({_line_of(column, found['.'])}) and "
                f"commas ({_line_of(column, found[','])}). Use one of the two."
            )
        if len(marks) != 1 and "both" in found:
            raise ValueError(
                f"In the column {name!r}, {_line_of(column, found['both'])} may have decimals or "
                f"thousands. Say which mark is the decimal one: {argument('decimal', 'point')} or "
                f"{argument('decimal', 'comma')}."
            )
        mark = max(marks, default=".")
        numbers = {text: parse_number(text, mark) for text in texts}
        _check_thousands(column, numbers, mark, decimal)
        words = any(number is None for number in numbers.values())
        if not words or any(n is not None and not np.isnan(n) for n in numbers.values()):
            cells = {text: text if number is None else number for text, number in numbers.items()}
            converted[name] = column.astype(object).map(cells)
    return pd.DataFrame({name: converted.get(name, table[name]) for name in table}, copy=False)


def _check_thousands(
    column: pd.Series, numbers: dict[str, float | None], mark: str, decimal: str | None
) -> None:
    """Refuse to read 1,234 as a thousand in a column whose other numbers are far smaller."""
    other = "," if mark == "." else "."
    grouped = [text for text, number in numbers.items() if other in text and number is not None]
    if decimal is not None or not grouped:
        return
    rest = [abs(n) for text, n in numbers.items() if other not in text and n and not np.isnan(n)]
    if max(rest, default=0) < 100:
        raise ValueError(
            f"In the column {column.name!r}, {_line_of(column, grouped[0])} may have decimals or "
            f"thousands, as other numbers have a decimal {_MARK_NAMES[mark]}. Correct it, or "
            f"confirm the thousands with {argument('decimal', _MARK_NAMES[mark])}."
        )
