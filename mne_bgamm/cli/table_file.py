"""Time courses from one table, or from a table per participant."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..data.channel_weights import refuse_weights
from ..data.checks import listing
from ..data.columns import find_column, numbers_of
from ..data.frames import from_data_frame
from ..data.time_courses import TimeCourses
from .decoding_files import chance_of
from .file_names import InputFile, check_one_each
from .formats import ERPLAB, find_format, plain_name
from .table_layout import Columns, check_spelling, label_columns, to_long
from .table_text import read_cells

Long = tuple[pd.DataFrame, Columns, str | None]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _erplab_time_unit(times: pd.Series) -> str:
    """Tell milliseconds from seconds, which ERPLAB writes alike, where only one is plausible."""
    axis = np.unique(numbers_of(times))
    if not np.isfinite(axis).all():
        raise ValueError(
            f"Line {times.index[np.isfinite(numbers_of(times)).argmin()]} has no time."
        )
    step = np.ptp(axis) / max(len(axis) - 1, 1)
    if step < 0.02:
        return "s"
    if step > 0.09 and np.abs(axis).max() > 20:
        return "ms"
    raise ValueError(f"The times rise in steps of {step:g}. Give their unit with --time-unit.")


def _labelled(
    file: InputFile, table: pd.DataFrame, columns: Columns
) -> tuple[pd.DataFrame, Columns]:
    """Add what the command line says of a file."""
    if columns.subject is None:
        table, columns = table.assign(subject=file.subject), replace(columns, subject="subject")
    if file.condition and not (columns.condition or find_column(table, "condition")):
        table = table.assign(condition=file.condition)
    if file.group is not None:
        if columns.group or find_column(table, "group"):
            raise ValueError("The table has groups of its own: leave out --groups.")
        table, columns = table.assign(group=file.group), replace(columns, group="group")
    return table, columns


def _joined(files: list[InputFile], read: list[Long]) -> pd.DataFrame:
    """Stack the files' tables, indexed by line and file so that messages can name both."""
    first, columns, time_unit = read[0]

    def layout(table: pd.DataFrame, own: Columns) -> list[str]:
        used = [*label_columns(table, own), own.time, *np.atleast_1d(own.value or [])]
        return sorted(str(name).lower() for name in used)

    tables, codes = [], []
    places: list[str] = []
    for file, (table, own, own_unit) in zip(files, read, strict=True):
        if layout(table, own) != layout(first, columns):
            raise ValueError(
                f"{file.path} has the columns {listing(layout(table, own))}, but {files[0].path} "
                f"has {listing(layout(first, columns))}. Lay all the tables out alike."
            )
        if own_unit != time_unit:
            raise ValueError(f"{file.path} has its times in another unit than {files[0].path}.")
        tables.append(table.rename(columns=lambda name: find_column(first, name) or name))
        code, lines = pd.factorize(table.index)
        codes.append(code + len(places))
        places += [f"{line} of {file.path}" for line in lines]
    joined = pd.concat(tables)
    joined.index = pd.CategoricalIndex(pd.Categorical.from_codes(np.concatenate(codes), places))
    check_spelling(joined, label_columns(joined, columns))
    return joined


def _map_channels(table: pd.DataFrame, picks: list[str] | None) -> tuple[pd.DataFrame, str]:
    """Return the rows of the picked channels, and the column that names them."""
    refuse_weights(picks)
    if (column := find_column(table, "channel")) is None:
        raise ValueError("--map needs a column 'channel', or the channels' columns in --picks.")
    if unknown := set(picks or ()) - set(table[column]):
        known = listing(table[column].unique(), 20)
        raise ValueError(f"--picks names {listing(sorted(unknown))}, but the channels are {known}.")
    return (table[table[column].isin(picks)] if picks else table), column


def read_table(
    files: Path | list[InputFile],
    *,
    value: str | list[str] | None = None,
    time: str | None = None,
    subject: str | None = None,
    condition: str | list[str] | None = None,
    trial: str | list[str] | None = None,
    group: str | None = None,
    sd: str | None = None,
    count: str | None = None,
    fold: str | list[str] | None = None,
    picks: list[str] | None = None,
    as_map: bool = False,
    time_unit: str | None = None,
    unit: str | None = None,
    chance: float | None = None,
    missing: list[float] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
) -> TimeCourses:
    """Read a table of everyone, or the participants' own.

    The arguments are those of :func:`from_data_frame` and :func:`read_cells`, and are found where
    they are None. ``as_map`` makes a row of each channel.
    """
    named = Columns(value, time, subject, condition, trial, group, sd, count, fold)

    def read_one(path: Path, file: InputFile | None = None) -> Long:
        with _naming(path):
            cells = read_cells(
                path, separator=separator, encoding=encoding, header_line=header_line
            )
            table, own, header_unit = to_long(
                cells, named, picks=picks, decimal=decimal, only_channels=erplab
            )
            if erplab and time_unit is None:
                header_unit = _erplab_time_unit(table[own.time])
            if file is not None:
                table, own = _labelled(file, table, own)
        return table, own, time_unit or header_unit

    erplab = find_format(files if isinstance(files, Path) else files[0].path) == ERPLAB
    if isinstance(files, Path):
        table, found, found_unit = read_one(files)
    else:
        read = [read_one(file.path, file) for file in files]
        table, (_, found, found_unit) = _joined(files, read), read[0]
    if "mean_crossval_score" in map(plain_name, np.atleast_1d(found.value or [])):
        chance = chance_of({""}, chance)
    rows = None
    with _naming(files) if isinstance(files, Path) else nullcontext():
        if as_map:
            table, rows = _map_channels(table, picks)
        assert found.value is not None and found.time is not None
        courses = from_data_frame(
            table,
            value=found.value,
            time=found.time,
            subject=found.subject,
            condition=condition,
            trial=trial,
            group=found.group,
            sd=sd,
            count=count,
            fold=fold,
            picks=None if as_map else picks,
            rows=rows,
            time_unit=found_unit,
            unit="uV" if erplab and unit is None and chance is None else unit,
            chance=chance,
            missing=missing,
        )
    if not isinstance(files, Path) and "group" not in courses.design:
        design = courses.design
        if set(design["subject"]) == {file.subject for file in files}:
            check_one_each([set(own) for _, own in design.groupby("subject")["condition"]])
    return courses
