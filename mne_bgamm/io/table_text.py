"""From a text file, saved in any usual way, to a header and rows that pandas can parse."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument
from ..data.checks import listing
from . import workbook

MAX_FILE_BYTES = 500_000_000
_HEAD_LINES, _HEAD_CELLS = 200, 20_000
_PEEK_BYTES = 2**21  # More than a line of the most times there may be.
# A comma comes late, as it may be the decimal mark of a file that is separated otherwise.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Invisible marks go; special spaces, and the full-width digits of Asian keyboards, become plain.
_PLAIN = str.maketrans(
    "\xa0\u202f０１２３４５６７８９．－", "  0123456789.-", "\ufeff\u200b\u200e\u200f\x1a"
)
# Before 3.1, pandas by default drops the last digits of teslas in fixed notation.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EVERY_DIGIT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}

Line = tuple[int, list[str]]


def _marked_encoding(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    even, odd = raw[:200:2].count(0), raw[1:200:2].count(0)
    if encoding == "utf-8" and max(even, odd) > len(raw[:200]) / 4 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return encoding


def first_lines(path: Path) -> list[str]:
    """Read the first lines that hold anything, well enough to tell what the file is."""
    with path.open("rb") as file:
        raw = file.read(_PEEK_BYTES)
    text = raw.decode(_marked_encoding(raw), errors="replace").translate(_PLAIN)
    return [line for line in re.split(r"[\r\n]+", text, maxsplit=20)[:20] if line.strip()]


def _decode(path: Path, encoding: str | None) -> str:
    raw = path.read_bytes()
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ValueError(f"{argument('encoding', encoding)} is not a known encoding.") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(
            f"Line {line} is not {encoding} (byte {raw[error.start]:#04x}), and the file does not "
            f"say what it is. Name its encoding, as in {argument('encoding', 'cp1252')} for "
            "Western Windows."
        ) from None
    if "\0" in text:
        raise ValueError("This is not a text table: it holds NUL bytes.")
    return text


def _plain(text: str) -> bytes:
    """Return UTF-8 with one kind of line end, space and digit. Each step frees the last's text."""
    text = text.translate(_PLAIN)
    text = unicodedata.normalize("NFC", text)
    text = re.sub(r"\r+\n?", _line_ends, text) if "\r\r" in text else text.replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    return text.encode()


def _line_ends(returns: re.Match[str]) -> str:
    return "\n" if returns[0].endswith("\n") else returns[0]


def _numbered(content: bytes) -> Iterator[tuple[int, str]]:
    return enumerate(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"), 1)


def _cells(number: int, line: str, rest: Iterator[tuple[int, str]], separator: str) -> list[str]:
    """Split and trim a line, and any that a quote joins to it; a comment has no cells."""
    lines = chain([line], (text for _, text in rest))
    try:
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"Line {number} can't be read ({error}). Is a quote left open?") from None
    cells = [cell.strip() for cell in cells]
    return cells if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])) else []


def _lines(content: bytes, separator: str) -> Iterator[Line]:
    """Yield the number and the cells of each line that is not empty or a comment."""
    numbered = _numbered(content)
    for number, line in numbered:
        if cells := _cells(number, line, numbered, separator):
            yield number, cells


def _width(cells: list[str]) -> int:
    return max(position for position, cell in enumerate(cells, 1) if cell)


def _find_header(lines: list[Line]) -> int | None:
    """Find the first line that is as wide as the data, below any titles."""
    if len(lines) < 2:
        return None
    widths = Counter(_width(cells) for _, cells in lines[len(lines) // 2 :])
    usual = widths.most_common(1)[0][0]
    for position, (_, cells) in enumerate(lines[:-1]):
        # R writes no header cell above its row numbers.
        row_numbers = len(cells) == usual - 1 > 1 and lines[position + 1][1][0] == "1"
        filled = sum(map(bool, cells))
        if usual > 1 and (row_numbers or (_width(cells) >= usual and filled > max(1, usual / 2))):
            return position if position < len(lines) / 2 else None
    return None


def _find_layout(content: bytes, separator: str | None, header_line: int | None) -> tuple[str, int]:
    """Return the separator and the number of the header's line."""
    found = []
    for candidate in _SEPARATORS if separator is None else [separator]:
        try:
            lines = list(islice(_lines(content, candidate), (header_line or 0) + 200))
        except ValueError:
            if separator is not None:
                raise
            continue
        lines = [line for line in lines if line[0] >= (header_line or 0)]
        position = _find_header(lines)
        if position is not None and (header_line is None or position == 0):
            found.append((candidate, lines[position][0]))
    if not found:
        raise ValueError(
            "Found no header with rows of data below it. The table needs column names, and "
            f"commas, semicolons or tabs between cells; see {argument('separator')} and "
            f"{argument('header_line')}."
        )
    # A wrong separator can only mistake a row of data for the header, which is further down.
    return min([each for each in found if each[0] != " "] or found, key=lambda each: each[1])


@dataclass(frozen=True, eq=False)
class TableText:
    """A table's rows, checked to be as wide as its header, but not yet parsed.

    Attributes
    ----------
    head : DataFrame
        The first rows, as text. A column that repeats a name is numbered, as in ``21 (2)``.
    repeats : dict
        The names that such columns have in the file.
    rows : bytes
        The rows of data alone.
    lines : ndarray of int, shape (n_rows,)
        Their numbers in the file.
    separator : str
        What is between their cells.
    """

    head: pd.DataFrame
    repeats: dict[str, str]
    rows: bytes
    lines: Array
    separator: str

    def parse(
        self, numeric: Collection[str] = (), mark: str = ".", gaps: Collection[str] = ()
    ) -> pd.DataFrame:
        """Return the table, indexed by line, with text as categories.

        Those of ``numeric`` that hold only plain numbers with this decimal mark, or gaps, are
        floats.
        """
        names, numeric = list(self.head), set(numeric)
        table = self._read(
            dtype={name: object for name in names if name not in numeric},
            na_values=dict.fromkeys(numeric, gaps),
            decimal=mark,
            **_EVERY_DIGIT,
        )
        columns = dict(table.items())
        if failed := [name for name in numeric if columns[name].dtype.kind not in "iuf"]:
            columns |= dict(self._read(dtype=object, usecols=failed).items())
        for name, own in columns.items():
            columns[name] = _as_categories(own) if own.dtype == object else np.asarray(own, float)
        return pd.DataFrame(columns, self.lines, copy=False)

    def _read(self, **options: Any) -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # Such columns are read again.
            try:
                return pd.read_csv(
                    io.BytesIO(self.rows),
                    sep=self.separator,
                    names=list(self.head),
                    index_col=False,
                    skipinitialspace=True,
                    keep_default_na=False,
                    **options,
                )
            except pd.errors.ParserError as error:
                if "out of memory" in str(error):
                    raise MemoryError from error
                raise


def _as_categories(column: pd.Series) -> pd.Categorical:
    """Trim and code text. Left to itself, pandas would make the category 1 of the label 01."""
    code, cells = pd.factorize(column)
    trimmed, texts = pd.factorize(np.array([cell.strip() for cell in cells], object))
    return pd.Categorical.from_codes(trimmed[code], pd.Index(texts, dtype=object))


def _checked_rows(
    content: bytes, separator: str, header: Line, width: int
) -> tuple[bytes, Array, str]:
    """Return the rows of data, their lines and their separator, and refuse any of another width.

    pandas would pad a row that was cut off, and can't say on which line a row was.
    """
    header_line, names = header
    written = "\t" if separator == " " or not separator.isascii() else separator
    last_name, blank = names[_width(names) - 1], f'{separator}" \t\n'
    rows, lines, numbered = io.BytesIO(), array("i"), _numbered(content)
    stream = io.TextIOWrapper(rows, "utf-8", newline="\n")
    writer = csv.writer(stream, delimiter=written, lineterminator="\n")
    for number, line in islice(numbered, header_line - 1, None):
        is_plain = (
            written == separator
            and line.count(separator) == width - 1
            and ('"' not in line or _has_simple_quotes(line, separator))
            and "#" not in line
            and last_name not in line
            and line.strip(blank)
        )
        if is_plain:
            stream.write(line)
        elif (cells := _cells(number, line, numbered, separator)) and cells != names:
            if len(cells) < width or any(cells[width:]):
                raise ValueError(
                    f"Line {number} has {max(_width(cells), min(len(cells), width))} cells, but "
                    f"the header on line {header_line} has {width}. Remove any notes below the "
                    f"table, and quote cells that hold {separator!r}."
                )
            writer.writerow(cells[:width])
        else:  # Files that were joined repeat their header.
            continue
        lines.append(number)
    stream.flush()
    return rows.getvalue(), np.asarray(lines), written


def _has_simple_quotes(line: str, separator: str) -> bool:
    """Tell that every quote closes, and none holds a separator."""
    pieces = line.split('"')
    return len(pieces) % 2 == 1 and separator not in "".join(pieces[1::2])


def _distinct_names(header: list[str], line: int) -> tuple[list[str], dict[str, str]]:
    """Name every column. Rounded times may repeat, which is judged once they are known as such."""
    names, repeats, seen = [], {}, Counter[str]()
    for position, cell in enumerate(header, 1):
        seen[name := cell or f"column {position}"] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        if seen[name] > 1:
            repeats[names[-1]] = name
    if words := [name for name in repeats.values() if not re.search("[0-9]", name)]:
        raise ValueError(f"The header on line {line} repeats {listing(dict.fromkeys(words))}.")
    return names, repeats


def read_text(
    path: Path,
    *,
    separator: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> TableText:
    """Find a table's header and rows, in a text file or a workbook."""
    is_workbook = path.suffix.lower() in workbook.SUFFIXES
    size = workbook.unpacked_size(path) if is_workbook else path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"The table has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Average the trials "
            "first, or use from_data_frame."
        )
    if is_workbook:
        content, separator = _plain(workbook.sheet_text(path, sheet, decimal or ".")), "\t"
    elif sheet is not None:
        raise ValueError(f"{argument('sheet')} is for workbooks, but this is a text file.")
    else:
        content = _plain(_decode(path, encoding))
    if declared := re.match(rb'"?sep=([^\n])"?[^\w\n]*\n', content):
        separator, content = separator or declared[1].decode(), content[declared.end() - 1 :]
    separator, header_line = _find_layout(content, separator, header_line)
    lines = (line for line in _lines(content, separator) if line[0] >= header_line)
    header = next(lines)[1]
    n_head = max(min(_HEAD_LINES, _HEAD_CELLS // len(header)), 2)
    head = dict(islice((line for line in lines if line[1] != header), n_head))
    one_more = all(len(cells) == len(header) + 1 and cells[-1] for cells in head.values())
    row_names = one_more and len({cells[0] for cells in head.values()}) == len(head)  # as in R
    names, repeats = _distinct_names([""] * row_names + header[: _width(header)], header_line)
    rows, numbers, written = _checked_rows(content, separator, (header_line, header), len(names))
    if not head:
        raise ValueError(f"There are no rows below the header on line {header_line}.")
    first = [cells[: len(names)] for cells in head.values()]
    return TableText(pd.DataFrame(first, [*head], names, object), repeats, rows, numbers, written)


def read_cells(path: Path, *, encoding: str | None = None) -> pd.DataFrame:
    """Read a small table as text, indexed by the numbers of its lines in the file."""
    text = read_text(path, encoding=encoding)
    if text.repeats:
        raise ValueError(f"The header repeats {listing(text.repeats.values())}.")
    return text.parse().astype(object)
