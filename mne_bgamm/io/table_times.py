"""Where a table has its times: in a column, or in the names of its columns."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..checks import argument, warn
from ..data.checks import listing
from .table_numbers import with_numbers
from .table_text import TableText

TIME_COLUMN = re.compile(r"times?[ _.]*[(\[]?(s|sec|seconds|ms|msec|milliseconds)?[)\]]?", re.I)
_TIME_HEADER = re.compile(r"([A-Za-z]*[_ ]?)([+−-]?[0-9][0-9.,eE+-]*?) ?((?i:ms|s))?")
_OF_TIMES = ("", "t", "time", "ms", "x")  # R puts an X before a number.
_OF_CHANNELS = ("ch", "chan", "channel", "eeg", "meg")


def _warn_of_strays(table: pd.DataFrame, times: list[str]) -> None:
    """Name columns among the times that may be one with a damaged header."""
    first, last = table.columns.get_indexer([times[0], times[-1]])
    for name in table.columns[max(first - 1, 1) : last + 2].difference(times):
        odd = re.search(r"[0-9#]|^(n/?a|nan|inf|infinity)$", name, re.I)
        if odd and table[name].str.fullmatch(r"-?[0-9]*[.,][0-9eE+-]+").any():
            warn(f"The column {name!r} lies beside the times but names none, so it is no sample.")


def _are_channels(prefix: str, digits: list[str]) -> bool:
    """Tell names such as F3 and F4, or E1 to E128, from times with a prefix."""
    word = prefix.strip("_ ").lower()
    if word in _OF_TIMES or not all(text.isdigit() for text in digits):
        return False
    return word in _OF_CHANNELS or max(map(int, digits)) <= max(10, 1.25 * len(digits))


def _are_in_order(times: pd.Series) -> bool:
    """Tell times, which rise, fall or are evenly spread, from a first row of data."""
    steps = np.diff(np.unique(times))
    is_even = steps.size > 1 and np.mean(np.abs(np.log2(steps / np.median(steps))) < 0.5) > 0.8
    return bool(is_even or times.is_monotonic_increasing or times.is_monotonic_decreasing)


def _no_times(head: pd.DataFrame) -> ValueError:
    return ValueError(
        f"The table has no times: no column 'time', nor columns named by their times. If one of "
        f"{listing(head.columns, 20)} holds them, name it with {argument('time')}. If not, add a "
        "column 'time', or export the data with their times."
    )


def time_headers(
    text: TableText, decimal: str | None, time_unit: str | None
) -> tuple[dict[str, float], str | None]:
    """Find the columns that are named by a time, such as ``T_120``, and any unit they give."""
    head, written = text.head, {name: text.repeats.get(name, name) for name in text.head}
    matches = {name: match for name in head if (match := _TIME_HEADER.fullmatch(written[name]))}
    if len(matches) < 3:
        raise _no_times(head)
    form = {name: (m[1], m[3] and m[3].lower()) for name, m in matches.items()}
    prefix, unit = Counter(form[name] for name in matches).most_common(1)[0][0]
    digits = {name: m[2] for name, m in matches.items() if form[name] == (prefix, unit)}
    if 2 * len(digits) <= len(matches) or (
        not (unit or time_unit) and _are_channels(prefix, list(digits.values()))
    ):
        raise _no_times(head)
    near = re.compile(rf"{re.escape(prefix)}[\W_]*[0-9].*")
    if unread := [name for name in head if name not in digits and near.fullmatch(name)]:
        raise ValueError(
            f"The column {listing(unread)} looks like a time, but not as {next(iter(digits))!r} "
            "does. Write all times alike (R needs check.names = FALSE)."
        )
    header = pd.DataFrame({"header": list(digits.values())}, [head.index[0] - 1] * len(digits))
    times = with_numbers(header, ["header"], decimal)["header"]
    if times.dtype.kind != "f":
        raise ValueError(f"Not all of the columns {listing(digits)} are named by a number.")
    if not _are_in_order(times):
        raise _no_times(head)
    _warn_of_strays(head, list(digits))
    return dict(zip(digits, times, strict=True)), unit


def has_times_beside(head: pd.DataFrame) -> bool:
    """Tell a header of the word "time" and then the times, as ERPLAB writes above its channels."""
    corner, *names = head.columns
    numbers = sum(bool(_TIME_HEADER.fullmatch(name)) and not name[0].isalpha() for name in names)
    counted = names == [str(number) for number in range(1, len(names) + 1)]
    return bool(TIME_COLUMN.fullmatch(corner)) and numbers > max(2, len(names) / 2) and not counted
