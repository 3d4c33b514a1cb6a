"""From the cells of a table, long or wide, to a row per sample."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..checks import warn
from ..data.checks import listing
from ..data.columns import find_column, person_columns
from .table_numbers import with_numbers

_TIME_COLUMN = re.compile(r"times?[ _.]*[(\[]?(s|sec|seconds|ms|msec|milliseconds)?[)\]]?", re.I)
_TIME_HEADER = re.compile(r"([A-Za-z]*[_ ]?)([+−-]?[0-9][0-9.,eE+-]*?) ?((?i:ms|s))?")
_USUAL_LABELS = ("condition", "group", "trial", "epoch", "fold", "cv_fold", "channel")


@dataclass(frozen=True)
class Columns:
    """The columns as :func:`from_data_frame` takes them; None where one is to be found."""

    value: str | list[str] | None = None
    time: str | None = None
    subject: str | None = None
    condition: str | list[str] | None = None
    trial: str | list[str] | None = None
    group: str | None = None
    sd: str | None = None
    count: str | None = None
    fold: str | list[str] | None = None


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
    form = {name: (m[1], m[3] and m[3].lower()) for name, m in matches.items()}
    prefix, unit = Counter(form[name] for name in matches).most_common(1)[0][0]
    digits = {name: m[2] for name, m in matches.items() if form[name] == (prefix, unit)}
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


def check_spelling(table: pd.DataFrame, labels: list[str]) -> None:
    """Refuse labels that differ only in case, spacing or a final stop."""
    for name in labels:
        seen: dict[str, str] = {}
        for text in table[name].dropna().unique():
            key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".,;")
            if seen.setdefault(key, text) != text:
                raise ValueError(
                    f"The column {name!r} has both {seen[key]!r} and, on line "
                    f"{table.index[(table[name] == text).to_numpy().argmax()]}, {text!r}. Spell "
                    "them alike if they are the same, and further apart if not."
                )


def label_columns(table: pd.DataFrame, columns: Columns) -> list[str]:
    """List the columns that hold labels, which stay text."""
    given = (columns.subject, columns.condition, columns.group, columns.trial, columns.fold)
    named = [str(name) for names in given for name in np.atleast_1d(names or [])]
    found = (find_column(table, name) for name in [*named, *_USUAL_LABELS])
    return list(dict.fromkeys(name for name in found if name is not None))


def _melt(table: pd.DataFrame, levels: dict[str, Any], name: str) -> pd.DataFrame:
    """Stack some columns as ``value``, with what each stands for in the column ``name``."""
    others = table[[column for column in table if column not in levels]]
    long = others.iloc[np.repeat(np.arange(len(table)), len(levels))]
    values = table[list(levels)].to_numpy().ravel()
    return long.assign(**{name: np.tile(list(levels.values()), len(table))}, value=values)


def _value_column(table: pd.DataFrame, taken: list[Any]) -> str:
    free = [name for name in table if name not in taken and name.lower() not in ("sd", "count")]
    # A column of numbers with one slip in it is still the one that is meant.
    numeric = [name for name in free if pd.to_numeric(table[name], errors="coerce").notna().any()]
    numeric = [name for name in numeric if name != "column 1"]  # unnamed row numbers
    return _only(numeric, "value", table)


def _channels_down(table: pd.DataFrame) -> pd.DataFrame:
    """Make a wide table of one with the word "time" and the times above a row per channel."""
    corner, *names = table.columns
    numbers = sum(bool(_TIME_HEADER.fullmatch(name)) and not name[0].isalpha() for name in names)
    counted = names == [str(number) for number in range(1, len(names) + 1)]
    if _TIME_COLUMN.fullmatch(corner) and numbers > max(2, len(names) / 2) and not counted:
        return table.rename(columns={corner: "channel"})
    return table


def _stack_channels(table: pd.DataFrame, picks: list[str]) -> pd.DataFrame:
    """Turn a column per channel into a column of channels; one that is absent is left out."""
    present = {pick: name for pick in picks if (name := find_column(table, pick)) is not None}
    if not present:
        raise ValueError(
            f"--picks {next(iter(picks))} is not a column. The columns are "
            f"{listing(table.columns, 20)}."
        )
    return _melt(table, {name: pick for pick, name in present.items()}, "channel")


def to_long(
    table: pd.DataFrame,
    columns: Columns,
    *,
    picks: list[str] | None,
    decimal: str | None,
    only_channels: bool = False,
) -> tuple[pd.DataFrame, Columns, str | None]:
    """Give a table of text a row per sample, and find the columns that were not named.

    Also returned is the unit of time that the header gives. With ``only_channels``, every column
    besides the times is a channel.
    """
    table = _channels_down(table)
    subject, time, value, header_unit = columns.subject, columns.time, columns.value, None
    if subject is None and (people := person_columns(table)):
        subject = _only(people, "subject", table)
    clocks = [name for name in table if _TIME_COLUMN.fullmatch(name)]
    wide = not (clocks or time or value)
    if wide:
        times, header_unit = _time_headers(table, decimal)
    elif time is None:
        time = _only(clocks, "time", table)
    labels = label_columns(table, replace(columns, subject=subject))
    check_spelling(table, labels)
    table = with_numbers(table, [name for name in table if name not in labels], decimal)
    table[labels] = table[labels].where(table[labels] != "")
    taken = [
        *labels,
        *(find_column(table, name or "") for name in (time, columns.sd, columns.count)),
    ]
    if wide:
        table, time, value = _melt(table, times, "time"), "time", ["value"]
    elif value is None and (named := find_column(table, "value")) is not None:
        value = [named]
    elif value is None and (picks or only_channels) and find_column(table, "channel") is None:
        channels = picks or [name for name in table if name not in taken]
        table, value = _stack_channels(table, channels), ["value"]
    elif value is None:
        value = [_value_column(table, taken)]
    return table, replace(columns, subject=subject, time=time, value=value), header_unit
