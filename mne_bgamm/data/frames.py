"""Time courses from tables: a row per sample, or a column per time or per channel."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument, warn_by_kind
from ..docs import fill_doc
from .arrays import check_scores
from .caveats import wavelet_smear
from .channel_weights import channel_weights, refuse_weights, sum_name
from .checks import check_size, in_seconds, listing
from .columns import Roles, find_roles, in_natural_order, labels_of, numbers_of, row_name
from .combined import mark_copied_comments
from .flat import without_flat_averages
from .frame_design import combined_codes, curve_design, refuse_duplicates
from .grids import place_on_grid
from .named_channels import mix_channels, pick_names
from .rows import named_rows, ordered_rows
from .time_courses import Rows, TimeCourses
from .units import to_si

Columns = str | Sequence[str] | None

_MILLISECONDS = re.compile(r"(^|[\W_])(ms|msec|milliseconds)($|[\W_])", re.I)


def _channels_in_rows(
    df: pd.DataFrame, column: Any, picks: Any, apart: bool
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Return the rows of the picked channels, their names, and notes."""
    code, known = labels_of(df, [column])
    types = {}
    if "ch_type" in df:
        types = {known[at]: str(kind) for at, kind in df["ch_type"].groupby(code).first().items()}
    chosen, notes = _chosen([known[at] for at in pd.unique(code)], picks, apart, types)
    if len(kinds := dict.fromkeys(types.get(name) for name in chosen)) > 1 and not apart:
        raise ValueError(f"The picked channels mix the types {listing(kinds)}. Pick one.")
    return df if len(chosen) == len(known) else df[np.isin(known, chosen)[code]], chosen, notes


def _chosen(
    known: list[str], picks: Any, apart: bool, types: dict[str, str]
) -> tuple[list[str], list[str]]:
    if apart:
        refuse_weights(picks)
    if picks is None and apart and len(set(types.values())) < 2:
        return known, []  # The analysis picks among them.
    chosen, notes = pick_names(known, picks, types)
    if picks is None and not apart and len(chosen) > 1:
        raise ValueError(
            f"The table holds {len(known)} channels: say which to analyse, as in "
            f"{argument('picks', chosen[0])}."
        )
    return chosen, notes


def _map_rows(column: pd.Series) -> tuple[Array, Rows]:
    name = str(column.name).lower()
    if name in ("train_time", "frequency", "freq"):
        row, labels = pd.factorize(numbers_of(column), sort=True, use_na_sentinel=False)
        return row, ordered_rows("train_time" if name == "train_time" else "frequency", labels)
    row, names = labels_of(column.to_frame(), [column.name])
    return row, named_rows("label", names)


def _with_index_as_columns(df: pd.DataFrame) -> pd.DataFrame:
    if df.columns.has_duplicates:
        raise ValueError(f"The column {listing(df.columns[df.columns.duplicated()])} comes twice.")
    if not len(df):
        raise ValueError("The table is empty.")
    indexed = [name for name in df.index.names if name is not None and name not in df]
    return df.reset_index(indexed) if indexed else df


def _times_in_rows(
    column: pd.Series, series: Array, person: Array, subjects: list[str], time_unit: str | None
) -> tuple[Array, Array]:
    stamps = numbers_of(column)
    if not np.isfinite(stamps).all():
        row = row_name(column, np.isfinite(stamps).argmin())
        raise ValueError(f"Row {row} has no time in {column.name!r}.")
    times, sample = place_on_grid(stamps, series, person, subjects, f"The column {column.name!r}")
    if column.dtype.kind == "m":
        time_unit = "s"
    elif time_unit is None and _MILLISECONDS.search(str(column.name)):
        time_unit = "ms"
    return in_seconds(times, time_unit), sample


def _times_in_header(stamps: Array, time_unit: str | None) -> tuple[Array, Array]:
    one = np.zeros(len(stamps), int)
    times, sample = place_on_grid(stamps, one, one, [""], "The header's list of times")
    if (twice := pd.Index(sample).duplicated()).any():
        raise ValueError(
            f"The header repeats the time {stamps[twice.argmax()]:g}. If the times were rounded, "
            "give them more decimals; if the columns are of several conditions or channels, give "
            "each its own row."
        )
    return in_seconds(times, time_unit), sample


def _dense(
    df: pd.DataFrame, offsets: Mapping[Any, int], place: Array, shape: tuple[int, ...], missing: Any
) -> Array:
    """Average what each column holds at ``place`` plus its offset; NaN where there is nothing."""
    total, seen = np.zeros(np.prod(shape)), np.zeros(np.prod(shape), np.int32)
    for column, offset in offsets.items():
        numbers = numbers_of(df[column])
        good = ~np.isnan(numbers) & ~np.isin(numbers, [] if missing is None else missing)
        kept = slice(None) if good.all() else good
        np.add.at(total[offset:], place[kept], numbers[kept])
        np.add.at(seen[offset:], place[kept], np.int32(1))
    with np.errstate(invalid="ignore"):
        total /= seen
    return total.reshape(shape)


def _trial_counts(column: pd.Series, curve: Array, data: Array, notes: list[str]) -> Array:
    """Return each curve's number of trials, and mark as missing, in place, those of none."""
    # Counts fall where samples are missing; a curve has as many trials as at its fullest.
    counts = pd.Series(numbers_of(column)).groupby(curve).max().to_numpy()
    if (empty := counts == 0).any():
        data[empty] = np.nan
        first = row_name(column, empty[curve].argmax())
        notes.append(f"{empty.sum()} averages of no trials were left out, as in row {first}.")
    return np.where(empty, 1, counts)


def read_frame(
    df: pd.DataFrame,
    roles: Roles,
    *,
    column_times: Array | None = None,
    column_channels: bool = False,
    apart: bool = False,
    picks: Any = None,
    strict_groups: bool = False,
    time_unit: str | None = None,
    unit: str = "",
    chance: float | None = None,
    missing: Any = None,
) -> TimeCourses:
    """Read a table whose columns' roles are known, without reshaping it.

    The columns of values are averaged, unless each is one of ``column_times`` or, with
    ``column_channels``, a channel. With ``apart``, the channels become the rows of a map. Other
    arguments are those of :func:`from_data_frame`.
    """
    chosen: list[str] = []
    notes: list[str] = []
    if column_channels:
        chosen, notes = _chosen(list(roles.value), picks, apart, {})
    elif roles.channel:
        df, chosen, notes = _channels_in_rows(df, roles.channel[0], picks, apart)
    elif picks is not None:
        raise ValueError(
            f"picks needs a 'channel' column. Channels as columns go in {argument('value')}."
        )
    names, weights = in_natural_order(chosen), channel_weights(picks)
    person, subjects = labels_of(df, roles.subject, "0")
    curve, design = curve_design(df, roles, person, subjects, strict_groups)
    channel = labels_of(df, roles.channel)[0]
    row, axis = _map_rows(df[roles.rows[0]]) if roles.rows else (np.zeros(len(df), np.int8), None)
    series = combined_codes(curve, channel, row, labels_of(df, roles.fold)[0])
    if column_times is None:
        times, sample = _times_in_rows(df[roles.time[0]], series, person, subjects, time_unit)
        offsets = dict.fromkeys(roles.value, 0)
    else:
        times, index = _times_in_header(column_times, time_unit)
        sample, offsets = np.zeros(len(df), np.int8), dict(zip(roles.value, index, strict=True))
    refuse_duplicates(df, series, sample, roles)
    shape = (len(design), len(names) or 1, *([] if axis is None else axis.labels.shape), len(times))
    check_size(shape)
    per_channel = int(np.prod(shape[2:]))
    if column_channels:
        offsets = {name: at * per_channel for at, name in enumerate(names)}
    place = curve * np.int64(shape[1] * per_channel)
    place += channel * np.int64(per_channel)
    place += row * np.int64(len(times))
    place += sample
    del person, channel, row, series, sample

    unit, scale = to_si(unit)
    data, sds = _dense(df, offsets, place, shape, missing), None
    data *= scale
    # The SD of a mean of channels does not follow from theirs.
    if roles.sd and (len(names) < 2 or (apart and not column_channels)) and not weights:
        sds = _dense(df, {roles.sd[0]: 0}, place, shape, missing)
    if apart:
        axis = named_rows("channel", names)
    else:
        data, lacking = mix_channels(data, design["subject"], names or [""], weights)
        sds, notes = None if sds is None else sds[:, 0], notes + lacking
    counts = _trial_counts(df[roles.count[0]], curve, data, notes) if roles.count else None
    if axis is not None and axis.kind == "frequency":
        notes.append(wavelet_smear(axis.labels))
    warn_by_kind(notes)
    if chance is not None:
        unit, scale = "score", 0.01 if chance > 1 else 1.0
        data, chance = check_scores(data, times, chance)
    picked = () if apart and picks is None else tuple(chosen)
    courses = TimeCourses(
        data,
        times,
        design if roles.trial else mark_copied_comments(design),
        "trials" if roles.trial else "averages",
        sd=None if sds is None else scale * sds,
        counts=counts,
        unit=unit,
        chance=chance,
        channels=(sum_name(weights),) if weights else picked,
        rows=axis,
        notes=tuple(notes),
    )
    return without_flat_averages(courses)


@fill_doc
def from_data_frame(
    df: pd.DataFrame,
    *,
    value: str | Sequence[str],
    time: str = "time",
    subject: str | None = "subject",
    condition: Columns = None,
    trial: Columns = None,
    group: str | None = None,
    sd: str | None = None,
    count: str | None = None,
    fold: Columns = None,
    picks: Columns | Mapping[str, float] = None,
    rows: str | None = None,
    time_unit: str | None = None,
    unit: str | None = None,
    chance: float | None = None,
    missing: float | Sequence[float] | None = None,
) -> TimeCourses:
    """Read a long table, with a row per curve and time, in any order.

    Columns are matched in any case. Those that no argument names, and that are constant within
    each curve, are kept for contrasts. Absent rows are gaps.

    Parameters
    ----------
    df : DataFrame
        Trials, or means; also the output of :meth:`mne.Epochs.to_data_frame`, long or wide.
    value : str | list of str
        The column of measurements, or several to average.
    time : str
        The column of times.
    subject : str | None
        The column of participants. A table without one is of one participant.
    condition : str | list of str | None
        The column of conditions; several are joined as ``/`` tags. By default, ``condition``.
    trial : str | list of str | None
        The column that tells trials apart. By default, ``trial`` or ``epoch``.
    group : str | None
        The column of groups of participants. By default, ``group``.
    sd, count : str | None
        For means, the columns of the standard deviation across trials and of their number. By
        default, ``sd`` and ``count``.
    fold : str | list of str | None
        The column of cross-validation folds, which are averaged. By default, ``fold`` or
        ``cv_fold``.
    picks : str | list of str | dict | None
        If there is a ``channel`` column, the channels to average, by name or type; or the weights
        of their sum, as in ``{"PO7": 1, "PO8": -1}``. With ``rows="channel"``, those to keep.
    rows : str | None
        For :func:`estimate_map`, the column of the second axis, matched by name. One called
        ``train_time``, ``frequency`` or ``freq`` is numeric, and its rows are neighbours.
    time_unit : "s" | "ms" | None
        The unit of the times. ``None`` means seconds unless the column's name says ``ms``, and
        refuses what looks like milliseconds.
    %(unit)s
    chance : float | None
        The chance level, which marks the values as decoding scores.
    missing : float | list of float | None
        Values that stand for a missing sample, such as -1.

    Returns
    -------
    courses : TimeCourses
        A curve per trial, or per participant and condition, sorted by their labels.
    """
    if not isinstance(df, pd.DataFrame):
        raise TypeError(f"df must be a pandas DataFrame; got a {type(df).__name__}.")
    chance = df.attrs.get("chance") if chance is None else chance
    unit = df.attrs.get("unit", "") if unit is None else unit
    df = _with_index_as_columns(df)
    roles = find_roles(
        df,
        subject,
        value=value,
        time=time,
        condition=condition,
        group=group,
        trial=trial,
        fold=fold,
        sd=sd,
        count=count,
        rows=rows,
    )
    if apart := [str(column).lower() for column in roles.rows] == ["channel"]:
        roles = replace(roles, channel=roles.rows, rows=[])
    return read_frame(
        df,
        roles,
        apart=apart,
        picks=picks,
        strict_groups=group is not None,
        time_unit=time_unit,
        unit=unit,
        chance=chance,
        missing=missing,
    )
