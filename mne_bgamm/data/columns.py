"""The columns of a long table: which plays which role, and their numbers and labels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument
from .checks import listing
from .participants import as_text

_PERSON = re.compile(r"(subj(ect)?|sub|participant|ppt|person)?[ _.-]?(id|nr|no|number)?", re.I)


def find_column(df: pd.DataFrame, *names: str) -> Any:
    """Return the first of some columns that the table has, in any case; else None."""
    lower = {str(column).lower(): column for column in reversed(df.columns)}
    found = [name if name in df else lower.get(name.lower()) for name in names]
    return next((column for column in found if column is not None), None)


def person_columns(df: pd.DataFrame) -> list[Any]:
    """List the columns whose names say that they identify participants."""
    return [column for column in df if str(column) and _PERSON.fullmatch(str(column))]


def _columns(df: pd.DataFrame, given: Any, role: str) -> list[Any]:
    """List the columns that an argument names."""
    if given is None:
        return []
    names = list(given) if isinstance(given, list | tuple | pd.Index) else [given]
    found = [name if name in df else find_column(df, str(name)) for name in names]
    if None in found:
        raise ValueError(
            f"{argument(role, names[found.index(None)])} is not a column. The columns are "
            f"{listing(df.columns, 20)}."
        )
    return found


def _subject_columns(df: pd.DataFrame, subject: str | None) -> list[Any]:
    if subject is None:
        return []
    if subject != "subject" or find_column(df, subject) is not None:
        return _columns(df, subject, "subject")
    if likely := person_columns(df):
        raise ValueError(
            f"There is no column 'subject'. Pass {argument('subject', likely[0])}, or "
            "subject=None if the table is of one participant."
        )
    return []


@dataclass(frozen=True)
class Roles:
    """The columns behind each argument of ``from_data_frame``; empty where there is none."""

    value: list[Any]
    time: list[Any]
    subject: list[Any]
    condition: list[Any]
    group: list[Any]
    trial: list[Any]
    fold: list[Any]
    sd: list[Any]
    count: list[Any]
    rows: list[Any]
    channel: list[Any]

    def spare(self, df: pd.DataFrame) -> list[Any]:
        """List the columns that play no role in telling samples apart, or in their values."""
        named = [c for role, columns in vars(self).items() if role != "group" for c in columns]
        return [column for column in df if column not in named]


def find_roles(df: pd.DataFrame, subject: str | None, **given: Any) -> Roles:
    """Find the columns that were named, and give those with usual names any roles left."""
    found = {role: _columns(df, names, role) for role, names in given.items()}
    found |= {"subject": _subject_columns(df, subject), "channel": []}

    def by_default(role: str, *usual: str) -> None:
        taken = [column for columns in found.values() for column in columns]
        column = find_column(df, *usual)
        if not found[role] and column is not None and column not in taken:
            found[role] = [column]

    for role in ("condition", "group", "channel"):
        by_default(role, role)
    by_default("trial", "trial", "epoch")
    if not found["trial"]:
        by_default("fold", "fold", "cv_fold")
    if not (found["trial"] or found["fold"] or len(found["value"]) > 1):
        by_default("sd", "sd")
        by_default("count", "count")
    elif found["sd"] or found["count"]:
        raise ValueError("sd and count describe the means of one column; not trials or folds.")
    return Roles(**found)


def row_name(rows: pd.DataFrame | pd.Series, position: Any) -> str:
    """Name a row for a message by its index, which for several files is a line and a file."""
    label = rows.index[position]
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def numbers_of(column: pd.Series) -> Array:
    """Read a column as floats, naming the first cell that is not a number."""
    if column.dtype == np.float64:
        return column.to_numpy()
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    numbers = pd.to_numeric(column, errors="coerce")
    wrong = numbers.isna() & column.notna()
    if wrong.any() or column.dtype.kind in "Mc":
        at = wrong.to_numpy().argmax()
        raise ValueError(
            f"The column {column.name!r} must hold numbers, but has {str(column.iloc[at])!r} in "
            f"row {row_name(column, at)}. Correct it, or declare a code for gaps with "
            f"{argument('missing')}."
        )
    return numbers.to_numpy(float, na_value=np.nan)


def _natural(text: str) -> list[Any]:
    parts = re.split(r"([0-9]+)", text)
    return [(int(part), part) if at % 2 else part for at, part in enumerate(parts)]


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sort distinct names so that S2 comes before S10."""
    return sorted(set(names), key=_natural)


def labels_of(df: pd.DataFrame, columns: list[Any], absent: str = "") -> tuple[Array, list[str]]:
    """Code the combinations of some columns, in an order that the rows' order can't change."""
    codes, names = np.zeros(len(df), np.int32), [absent]
    for position, column in enumerate(columns):
        own, levels = pd.factorize(df[column])
        if own.min() < 0:
            raise ValueError(
                f"The column {column!r} is empty in row {row_name(df, own.argmin())}. Fill it in, "
                "or drop those rows if they hold no data."
            )
        own += codes * np.int64(len(levels))
        codes, pairs = pd.factorize(own)
        texts = [as_text(level).strip() for level in levels]
        names = [
            f"{names[before]}/{texts[level]}" if position else texts[level]
            for before, level in zip(*np.divmod(pairs, len(levels)), strict=True)
        ]
    ordered = in_natural_order(names)
    return pd.Index(ordered).get_indexer(names).astype(np.int32)[codes], ordered
