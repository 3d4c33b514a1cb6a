"""Time courses from a CSV file, long or wide."""

import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import warn
from ..data.checks import listing
from ..data.columns import find_column, person_columns
from ..data.frames import from_data_frame
from ..data.time_courses import TimeCourses
from .table_numbers import with_numbers
from .table_text import read_cells

_TIME_COLUMN = re.compile(r"times?[ _.]*[(\[]?(s|sec|seconds|ms|msec|milliseconds)?[)\]]?", re.I)
_TIME_HEADER = re.compile(r"([A-Za-z]*[_ ]?)([+−-]?[0-9][0-9.,eE+-]*?) ?(ms|s)?")
_USUAL_LABELS = ("condition", "group", "trial", "epoch", "fold", "cv_fold", "channel")


def _only(candidates: list[str], what: str, table: pd.DataFrame) -> str:
    if len(candidates) != 1:
        choice = listing(candidates or table.columns, 20)
        raise ValueError(f"Say which column holds the {what}s, with --{what}: one of {choice}.")
    return candidates[0]


def _warn_of_strays(table: pd.DataFrame, times: list[str]) -> None:
    """Name columns among the times that may be one with a damaged header."""
    first, last = table.columns.get_indexer([times[0], times[-1]])
    for name in table.columns[max(first - 1, 1) : last + 2].difference(times):
        odd = re.search(r"[0-9#]|^(n/?a|nan|inf|infinity)$", name, re.I)
        if odd and table[name].str.fullmatch(r"-?[0-9]*[.,][0-9eE+-]+").any():
            warn(f"The column {name!r} lies beside the times but names none, so it is no sample.")


def _time_headers(table: pd.DataFrame, decimal: str | None) -> tuple[dict[str, float], str | None]:
    """Find the columns that are named by a time, such as ``T_120``, and any unit they give."""
    matches = {name: match for name in table if (match := _TIME_HEADER.fullmatch(name))}
    if len(matches) < 3:
        raise ValueError(
            "The table has no column 'time', nor columns named by their times. Name the column "
            f"with --time: one of {listing(table.columns, 20)}."
        )
    prefix, unit = Counter((m[1], m[3]) for m in matches.values()).most_common(1)[0][0]
    digits = {name: m[2] for name, m in matches.items() if (m[1], m[3]) == (prefix, unit)}
    near = re.compile(rf"{re.escape(prefix)}[\W_]*[0-9].*")
    if unread := [name for name in table if name not in digits and near.fullmatch(name)]:
        raise ValueError(
            f"The column {listing(unread)} looks like a time, but not as {next(iter(digits))!r} "
            "does. Write all times alike (R needs check.names = FALSE)."
        )
    _warn_of_strays(table, list(digits))
    header = pd.DataFrame(
        {"header": list(digits.values())}, index=[table.index[0] - 1] * len(digits)
    )
    times = with_numbers(header, ["header"], decimal)["header"]
    if times.dtype.kind != "f":
        raise ValueError(f"Not all of the columns {listing(digits)} are named by a number.")
    return dict(zip(digits, times, strict=True)), unit


def _check_spelling(table: pd.DataFrame, labels: list[str]) -> None:
    for name in labels:
        seen: dict[str, str] = {}
        for text in table[name].unique():
            key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".,;")
            if seen.setdefault(key, text) != text:
                raise ValueError(
                    f"The column {name!r} has both {seen[key]!r} and, on line "
                    f"{table.index[(table[name] == text).to_numpy().argmax()]}, {text!r}. Spell "
                    "them alike if they are the same, and further apart if not."
                )


def _melt(table: pd.DataFrame, times: dict[str, float]) -> pd.DataFrame:
    others = table[[name for name in table if name not in times]]
    long = others.iloc[np.repeat(np.arange(len(table)), len(times))]
    return long.assign(
        time=np.tile(list(times.values()), len(table)), value=table[list(times)].to_numpy().ravel()
    )


def _value_columns(table: pd.DataFrame, taken: list[Any], picks: list[str] | None) -> list[str]:
    if (named := find_column(table, "value")) is not None:
        return [named]
    if picks and find_column(table, "channel") is None:
        return picks
    free = [name for name in table if name not in taken and name.lower() not in ("sd", "count")]
    # A column of numbers with one slip in it is still the one that is meant.
    numeric = [name for name in free if pd.to_numeric(table[name], errors="coerce").notna().any()]
    numeric = [name for name in numeric if name != "column 1"]  # unnamed row numbers
    return [_only(numeric, "value", table)]


def read_table(
    path: Path,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    **options: Any,
) -> TimeCourses:
    """Read a file; ``options`` are those of :func:`from_data_frame`, found here where None."""
    options = {name: value for name, value in options.items() if value is not None}
    table = read_cells(path, separator=separator, encoding=encoding, header_line=header_line)
    if "subject" not in options:
        people = person_columns(table)
        options["subject"] = _only(people, "subject", table) if people else None
    clocks = [name for name in table if _TIME_COLUMN.fullmatch(name)]
    wide = not (clocks or "time" in options or "value" in options)
    times, header_unit = _time_headers(table, decimal) if wide else ({}, None)
    if not wide and "time" not in options:
        options["time"] = _only(clocks, "time", table)
    arguments = ("subject", "condition", "group", "trial", "fold")
    named = [str(name) for key in arguments for name in np.atleast_1d(options.get(key) or [])]
    found = (find_column(table, name) for name in [*named, *_USUAL_LABELS])
    labels = list(dict.fromkeys(name for name in found if name is not None))
    _check_spelling(table, labels)
    table = with_numbers(table, [name for name in table if name not in labels], decimal)
    table[labels] = table[labels].where(table[labels] != "")
    if wide:
        table = _melt(table, times)
        options |= {"value": "value", "time_unit": options.get("time_unit", header_unit)}
    elif "value" not in options:
        taken = [
            *labels,
            *(find_column(table, options.get(k, "")) for k in ("time", "sd", "count")),
        ]
        options["value"] = _value_columns(table, taken, options.get("picks"))
        if options["value"] is options.get("picks"):
            del options["picks"]
    return from_data_frame(table, **options)
