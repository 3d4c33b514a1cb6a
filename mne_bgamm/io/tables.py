"""Time courses from one table, or from a table per participant."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..checks import argument, map_entry
from ..data.checks import listing
from ..data.columns import find_column, find_roles, numbers_of
from ..data.frames import read_frame
from ..data.time_courses import TimeCourses
from .decoding import chance_of
from .erplab import exported_time_unit
from .file_names import InputFile, split_column_names
from .formats import ERPLAB, ERPLAB_SCORES, find_format, plain_name
from .table_layout import Columns, TableLayout, check_spelling, find_layout, label_columns, melted
from .table_text import read_text

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _character(name: str, given: str | None, choices: dict[str, str]) -> str | None:
    if given is not None and given not in (*choices, *choices.values()):
        raise ValueError(f"{name} must be one of {listing(choices)}; got {given!r}.")
    return None if given is None else choices.get(given, given)


def _labelled(file: InputFile, layout: TableLayout) -> TableLayout:
    """Add what is known of a file from outside it."""
    table, columns, labels = layout.table, layout.columns, {}
    if columns.subject is None:
        labels["subject"], columns = file.subject, replace(columns, subject="subject")
    if file.condition and not (columns.condition or find_column(table, "condition")):
        labels["condition"] = file.condition
    if file.group is not None:
        if columns.group or find_column(table, "group"):
            raise ValueError(f"The table has groups of its own: leave out {argument('groups')}.")
        labels["group"], columns = file.group, replace(columns, group="group")
    zeros = np.zeros(len(table), np.int8)
    added = {name: pd.Categorical.from_codes(zeros, [label]) for name, label in labels.items()}
    table = pd.DataFrame({**dict(table.items()), **added}, copy=False)
    return replace(layout, table=table, columns=columns)


def _as_long(layout: TableLayout) -> TableLayout:
    if not layout.times:
        return layout
    table = melted(layout.table, list(layout.columns.value or []), "time", layout.times)
    columns = replace(layout.columns, time="time", value=["value"])
    return replace(layout, table=table, columns=columns, times=[])


def _used_columns(layout: TableLayout) -> list[str]:
    """List the columns that all the files must have; a channel may be absent from some."""
    own = layout.columns
    values = [] if layout.times or layout.are_channels else own.value or []
    used = [*label_columns(layout.table, own), own.time or "time", *values]
    return sorted(str(name).lower() for name in used)


def _joined(files: list[InputFile], read: list[TableLayout]) -> TableLayout:
    """Stack the files' tables, indexed by line and file so that messages can name both."""
    if any(own.columns.value != read[0].columns.value for own in read):
        read = [_as_long(own) for own in read]
    first, tables, values = read[0], [], dict[str, None]()
    for file, own in zip(files, read, strict=True):
        if _used_columns(own) != _used_columns(first) or own.are_channels != first.are_channels:
            raise ValueError(
                f"{file.path} has the columns {listing(own.table.columns, 20)}, but "
                f"{files[0].path} has {listing(first.table.columns, 20)}. Lay all the tables out "
                "alike."
            )
        if own.time_unit != first.time_unit:
            raise ValueError(f"{file.path} has its times in another unit than {files[0].path}.")
        spelt = {name: name for name in first.table}
        spelt |= {n: find_column(first.table, n) or n for n in own.table if n not in spelt}
        tables.append(own.table.rename(columns=spelt))
        values |= dict.fromkeys(spelt.get(name, name) for name in own.columns.value or [])
    labels = label_columns(first.table, first.columns)
    for name in labels:  # Columns stay compact only if their categories agree.
        levels = [table[name].cat.categories for table in tables]
        kind = pd.CategoricalDtype(pd.unique(np.concatenate(levels).astype(object)))
        for table in tables:
            table[name] = table[name].cat.set_categories(kind.categories)
    joined = pd.concat(tables)
    lines, origins = joined.index.to_numpy(), [f"of {file.path}" for file in files]
    origin = np.arange(len(files), dtype=np.int32).repeat([len(table) for table in tables])
    joined.index = pd.MultiIndex([range(lines.max() + 1), origins], [lines, origin])
    check_spelling(joined, labels)
    return replace(first, table=joined, columns=replace(first.columns, value=list(values)))


def _with_conditions_in_names(layout: TableLayout, labels: Collection[str]) -> TableLayout:
    """Split participants' names such as ``S01_face``, if the table has no other conditions."""
    table = layout.table
    if layout.columns.condition or find_column(table, "condition"):
        return layout
    names = table["subject"].cat
    subjects, conditions = np.array(split_column_names(list(names.categories), labels), object).T
    split = {"subject": subjects[names.codes], "condition": conditions[names.codes]}
    return replace(layout, table=table.assign(**split))


def _courses(layout: TableLayout, picks: Any, as_map: bool | None, **options: Any) -> TimeCourses:
    table, given = layout.table, vars(layout.columns).copy()
    roles = find_roles(table, given.pop("subject"), **given, rows=None)
    if as_map and not (layout.are_channels or roles.channel):
        raise ValueError(
            f"{map_entry()} and {argument('combine')} need several channels: a column for each, or "
            "a column 'channel'."
        )
    if as_map is None:
        as_map = layout.are_channels and len(roles.value) > 1
        as_map = as_map or any(table[name].nunique() > 1 for name in roles.channel)
    courses = read_frame(
        table,
        roles,
        column_times=np.array(layout.times) if layout.times else None,
        column_channels=layout.are_channels,
        apart=as_map,
        picks=picks,
        strict_groups=layout.columns.group is not None,
        time_unit=layout.time_unit,
        **options,
    )
    design, notes = courses.design, courses.notes
    design = design.astype(dict.fromkeys(design.select_dtypes("category"), object))
    if layout.named_in_header:
        notes += (f"The table's series were taken for participants: {listing(courses.subjects)}.",)
    return replace(courses, design=design, notes=notes)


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
    picks: list[str] | dict[str, float] | None = None,
    as_map: bool | None = False,
    labels: Collection[str] = (),
    time_unit: str | None = None,
    unit: str | None = None,
    chance: float | None = None,
    missing: list[float] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
) -> TimeCourses:
    """Read a table of everyone, or the participants' own.

    The arguments are those of :func:`read_files`, and are found where they are None. ``as_map``
    makes a row of each channel; None does so if there are several. ``labels`` are the conditions
    in which participants' names may end.
    """
    named = Columns(value, time, subject, condition, trial, group, sd, count, fold)
    separator = _character("separator", separator, SEPARATORS)
    decimal = _character("decimal", decimal, DECIMALS)
    paths = [files] if isinstance(files, Path) else [file.path for file in files]
    kind = find_format(paths[0])
    if kind == ERPLAB_SCORES and chance is None and subject is None:
        raise ValueError(
            f"{paths[0]} is ERPLAB's export of decoding scores, which leaves out their chance "
            f"level. Give it, as in {argument('chance', 0.5)}; for distances, which have none, "
            f"pass {argument('subject', 'columns')}."
        )

    def read_one(path: Path) -> TableLayout:
        with _naming(path):
            layout = find_layout(
                read_text(
                    path,
                    separator=separator,
                    encoding=encoding,
                    header_line=header_line,
                    sheet=sheet,
                    decimal=decimal,
                ),
                named,
                picks=picks,
                decimal=decimal,
                time_unit=time_unit,
                by_column=kind == ERPLAB_SCORES or (None if len(paths) == 1 else False),
                only_channels=kind == ERPLAB,
                as_map=as_map,
            )
            own_unit = time_unit or layout.time_unit
            if own_unit is None and kind in (ERPLAB, ERPLAB_SCORES):
                times = layout.times or numbers_of(layout.table[layout.columns.time])
                own_unit = exported_time_unit(np.asarray(times))
        return replace(layout, time_unit=own_unit)

    if isinstance(files, Path):
        layout = read_one(files)
    else:
        layout = _joined(files, [_labelled(file, read_one(file.path)) for file in files])
    if layout.named_in_header:
        layout = _with_conditions_in_names(layout, labels)
    if "mean_crossval_score" in map(plain_name, layout.columns.value or []):
        chance = chance_of({""}, chance)
    if unit is None:
        unit = "uV" if kind == ERPLAB and chance is None else ""
    with _naming(files) if isinstance(files, Path) else nullcontext():
        return _courses(layout, picks, as_map, unit=unit, chance=chance, missing=missing)
