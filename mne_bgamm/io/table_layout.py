"""What each column of a table holds, whether it is long or wide."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..checks import argument
from ..data.checks import listing
from ..data.columns import find_column, person_columns, row_name
from .table_numbers import parse_table
from .table_text import TableText
from .table_times import TIME_COLUMN, has_times_beside, time_headers

# The value of ``subject`` which says that each participant has a column.
IN_COLUMNS = "columns"
_USUAL_LABELS = ("condition", "group", "trial", "epoch", "fold", "cv_fold", "channel")
_NO_VALUES = ("sd", "count", "column 1", "unnamed: 0", "index", "sample", "timepoint")
_PARTICIPANT = re.compile(r"(s|sub|subj|subject|participant|pp|vp)[\W_]*\d+([\W_].*)?", re.I)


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


@dataclass(frozen=True, eq=False)
class TableLayout:
    """A parsed table, and what its columns hold.

    Attributes
    ----------
    table : DataFrame
        Indexed by line.
    columns : Columns
        With ``value`` as a list, and ``time`` unless the table is wide.
    times : list of float
        In a wide table, the time of each column of values.
    are_channels : bool
        Whether each column of values is a channel.
    time_unit : str | None
        The unit that the header gives.
    named_in_header : bool
        Whether the participants' names are those of columns, or of rows below the times.
    """

    table: pd.DataFrame
    columns: Columns
    times: list[float] = field(default_factory=list)
    are_channels: bool = False
    time_unit: str | None = None
    named_in_header: bool = False


def _only(candidates: list[str], what: str, table: pd.DataFrame) -> str:
    if len(candidates) != 1:
        choice = listing(candidates or table.columns, 20)
        raise ValueError(
            f"Say which column holds the {what}s, with {argument(what)}: one of {choice}."
        )
    return candidates[0]


def check_spelling(table: pd.DataFrame, labels: list[str]) -> None:
    """Refuse labels that differ only in case, spacing or a final stop."""
    for name in labels:
        seen: dict[str, str] = {}
        for text in table[name].dropna().unique():
            key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".,;")
            if seen.setdefault(key, text) != text:
                raise ValueError(
                    f"The column {name!r} has both {seen[key]!r} and, on line "
                    f"{row_name(table, (table[name] == text).to_numpy().argmax())}, {text!r}. "
                    "Spell them alike if they are the same, and further apart if not."
                )


def label_columns(table: pd.DataFrame, columns: Columns) -> list[str]:
    """List the columns that hold labels, which stay text."""
    given = (columns.subject, columns.condition, columns.group, columns.trial, columns.fold)
    named = [str(name) for names in given for name in np.atleast_1d(names or [])]
    found = (find_column(table, name) for name in [*named, *_USUAL_LABELS])
    return list(dict.fromkeys(name for name in found if name is not None))


def melted(table: pd.DataFrame, columns: list[str], name: str, levels: Any) -> pd.DataFrame:
    """Stack some columns as ``value``, with the level that each stands for in ``name``."""
    long = table.drop(columns=columns).iloc[np.repeat(np.arange(len(table)), len(columns))]
    stacked = {name: pd.Series(levels).array.take(np.tile(np.arange(len(columns)), len(table)))}
    return long.assign(**stacked, value=table[columns].to_numpy().ravel())


def _measurements(table: pd.DataFrame, taken: list[Any]) -> list[str]:
    """List the columns that may hold values. One with a slip in it is still one of them."""
    return [
        name
        for name, column in table.items()
        if name not in taken and name.lower() not in _NO_VALUES
        if column.dtype == object or column.dtype == float
    ]


def _varying(table: pd.DataFrame, names: list[str], labels: list[str]) -> list[str]:
    """Leave out covariates, which are constant within each curve. A reference is zero in all."""
    curve = np.zeros(len(table), int)
    if labels:
        curve = table.groupby(labels, observed=True, dropna=False).ngroup().to_numpy()
    first = np.unique(curve, return_index=True)[1][curve]
    kept = []
    for name in names:
        values = table[name].to_numpy()
        if values.dtype != object:
            values = np.nan_to_num(values)
        if (values != values[first]).any() or not values.any():
            kept.append(name)
    return kept or names


def _is_clock(column: pd.Series, time: pd.Series | None) -> bool:
    """Tell a second count of time, such as the number of a sample."""
    if time is None or column.dtype != float or time.dtype != float:
        return False
    first = pd.DataFrame({"time": time.to_numpy()[:1000], "own": column.to_numpy()[:1000]})
    return bool(first["time"].nunique() > 9 and first.corr().iloc[0, 1] > 0.9999)


def _are_participants(names: list[str]) -> bool:
    return len(names) > 2 and all(map(_PARTICIPANT.fullmatch, names))


def _with_channels(layout: TableLayout, names: list[str], picks: Any) -> TableLayout:
    """Make channels of the columns, and of any that the picks name, spelt as they do."""
    table = layout.table
    picked = {find_column(table, pick): pick for pick in picks or ()}
    picked.pop(None, None)
    channels = [picked.get(name, name) for name in dict.fromkeys([*names, *picked])]
    columns = replace(layout.columns, value=channels)
    return replace(layout, table=table.rename(columns=picked), columns=columns, are_channels=True)


def _ask_for_values(names: list[str], table: pd.DataFrame) -> ValueError:
    others = (
        f" If they are channels, use {argument('picks')}; if participants, "
        f"{argument('subject', IN_COLUMNS)}."
    )
    return ValueError(
        f"Say which column holds the values, with {argument('value')}: one of "
        f"{listing(names or table.columns, 20)}.{others if names else ''}"
    )


def _with_values(
    layout: TableLayout,
    picks: Any,
    by_column: bool | None,
    only_channels: bool,
    as_map: bool | None,
) -> TableLayout:
    """Find the values of a long table: in one column, or in one per channel or participant."""
    table, columns = layout.table, layout.columns
    labels = label_columns(table, columns)
    others = [find_column(table, name or "") for name in (columns.time, columns.sd, columns.count)]
    given = [
        str(name) for name in np.atleast_1d(columns.value or find_column(table, "value") or [])
    ]
    names = [find_column(table, name) or name for name in given]
    names = names or _measurements(table, [*labels, *others])
    has_channels = find_column(table, "channel") is not None
    if by_column or (by_column is None and _are_participants(names)):
        if unknown := [name for name in names if name not in table]:
            raise ValueError(f"{listing(unknown)} is not a column.")
        long = melted(table, names, "subject", pd.Categorical(names))
        columns = replace(columns, subject="subject", value=["value"])
        return replace(layout, table=long, columns=columns, named_in_header=True)
    if len(given) > 1 and as_map and not has_channels and set(names) <= set(table):
        return _with_channels(layout, names, picks)
    if not given and not has_channels:
        channels = names if only_channels else _varying(table, names, labels)
        channels = [name for name in channels if not _is_clock(table[name], table.get(others[0]))]
        if (
            picks
            or (len(channels) > 1 and as_map is not False)
            or (only_channels and len(channels) == 1)
        ):
            return _with_channels(layout, channels, picks)
        if only_channels and channels:
            raise ValueError(
                f"There are {len(channels)} columns of values. If they are channels, say which to "
                f"analyse, as in {argument('picks', channels[0])}; if participants, pass "
                f"{argument('subject', IN_COLUMNS)}."
            )
    if not given and len(names) != 1:
        raise _ask_for_values(names, table)
    return replace(layout, columns=replace(columns, value=names))


def find_layout(
    text: TableText,
    columns: Columns,
    *,
    picks: Any = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    by_column: bool | None = None,
    only_channels: bool = False,
    as_map: bool | None = False,
) -> TableLayout:
    """Parse a table, and find the columns that were not named.

    With ``by_column``, each column of values is a participant; None tells that by their names. With
    ``only_channels``, each is a channel. Unless ``as_map`` is False, many channels need no picks.
    """
    if channels_down := has_times_beside(text.head):
        text = replace(text, head=text.head.rename(columns={text.head.columns[0]: "channel"}))
    head, subject, time = text.head, columns.subject, columns.time
    if subject == IN_COLUMNS and find_column(head, IN_COLUMNS) is None:
        subject, by_column = None, True
    elif subject is None and (people := person_columns(head)):
        subject = _only(people, "subject", head)
    by_column = by_column if subject is None else False
    clocks = [name for name in head if TIME_COLUMN.fullmatch(name)]
    times: dict[str, float] = {}
    header_unit = None
    if not (clocks or time or columns.value):
        times, header_unit = time_headers(text, decimal, time_unit)
    elif time is None:
        time = _only(clocks, "time", head)
    if repeated := [name for own, name in text.repeats.items() if own not in times]:
        raise ValueError(f"The header repeats {listing(dict.fromkeys(repeated))}.")
    columns = replace(columns, subject=subject, time=time)
    labels = label_columns(head, columns)
    table = parse_table(text, labels, decimal)
    for name in labels:
        levels = list(table[name].cat.categories)
        # TimeCourses.to_data_frame leaves the condition empty throughout, if there is only one.
        if "" in levels and (levels != [""] or name != "condition"):
            table[name] = table[name].cat.remove_categories("")
    check_spelling(table, labels)
    if not times:
        return _with_values(TableLayout(table, columns), picks, by_column, only_channels, as_map)
    layout = TableLayout(
        table, replace(columns, value=[*times]), [*times.values()], False, header_unit
    )
    down = list(table["channel"].cat.categories) if channels_down else []
    if down and (by_column or (by_column is None and _are_participants(down))):
        table = table.rename(columns={"channel": "subject"})
        columns = replace(layout.columns, subject="subject")
        return replace(layout, table=table, columns=columns, named_in_header=True)
    return layout
