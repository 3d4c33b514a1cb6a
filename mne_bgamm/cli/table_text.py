"""From a text file, saved in any usual way, to a table of text cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from ..data.checks import listing

MAX_FILE_BYTES = 500_000_000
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


def _decode(raw: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known encoding.") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(
            f"Line {line} is not {encoding} (byte {raw[error.start]:#04x}), and the file does not "
            "say what it is. Name its encoding, as in --encoding cp1252 for Western Windows."
        ) from None
    if "\0" in text:
        raise ValueError("This is not a text table: it holds NUL bytes.")
    text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return re.sub(r"\r+\n|\r", "\n", text)


def _lines(text: str, separator: str) -> Iterator[Line]:
    """Yield the number and the trimmed cells of each line that is not empty or a comment."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"Line {start} can't be read ({error}). Is a quote left open?") from None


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


def _find_layout(text: str, separator: str | None, header_line: int | None) -> tuple[str, int]:
    """Return the separator and the number of the header's line."""
    found = []
    for candidate in _SEPARATORS if separator is None else [separator]:
        try:
            lines = list(islice(_lines(text, candidate), (header_line or 0) + 200))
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
            "commas, semicolons or tabs between cells; see --separator and --header-line."
        )
    # A wrong separator can only mistake a row of data for the header, which is further down.
    return min([each for each in found if each[0] != " "] or found, key=lambda each: each[1])


def read_cells(
    path: Path,
    *,
    separator: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
) -> pd.DataFrame:
    """Read a table as text, indexed by the numbers of its lines in the file."""
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise ValueError(
            f"The file has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Average the trials "
            "first, or use from_data_frame."
        )
    text = _decode(path.read_bytes(), encoding)
    if declared := re.match(r'"?sep=(.)"?\W*?\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator, header_line = _find_layout(text, separator, header_line)
    (_, header), *lines = (line for line in _lines(text, separator) if line[0] >= header_line)
    lines = [line for line in lines if line[1] != header]  # files that were joined repeat it
    one_more = all(len(cells) == len(header) + 1 and cells[-1] for _, cells in lines)
    if one_more and len({cells[0] for _, cells in lines}) == len(lines):
        header = ["", *header]  # R's row names
    width = _width(header)
    for number, cells in lines:
        if len(cells) < width or any(cells[width:]):
            raise ValueError(
                f"Line {number} has {max(_width(cells), min(len(cells), width))} cells, but the "
                f"header on line {header_line} has {width}. Remove any notes below the table, and "
                f"quote cells that hold {separator!r}."
            )
    names = [name or f"column {position}" for position, name in enumerate(header[:width], 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"The header on line {header_line} repeats {listing(repeated)}.")
    return pd.DataFrame(
        [cells[:width] for _, cells in lines],
        index=[number for number, _ in lines],
        columns=names,
        dtype=object,
    )
