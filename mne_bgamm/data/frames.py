"""Time courses from long tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import argument, warn
from .arrays import check_scores
from .caveats import wavelet_smear
from .channel_weights import channel_weights, incomplete_sums, refuse_weights, sum_name
from .checks import check_size, in_seconds, listing
from .columns import Roles, find_roles, labels_of, numbers_of
from .combined import mark_copied_comments
from .grids import place_on_grid
from .rows import named_rows, ordered_rows
from .time_courses import Rows, TimeCourses

Columns = str | Sequence[str] | None

_MILLISECONDS = re.compile(r"(^|[\W_])(ms|msec|milliseconds)($|[\W_])", re.I)
_SI_UNITS = {
    "mV": ("V", 1e-3), "uV": ("V", 1e-6), "µV": ("V", 1e-6), "μV": ("V", 1e-6),
    "fT": ("T", 1e-15), "fT/cm": ("T/m", 1e-13), "nAm": ("Am", 1e-9),
}  # fmt: skip


def _combined(*codes: Array) -> Array:
    """Code the distinct combinations of some codes, in their order."""
    combined = np.zeros(len(codes[0]), int)
    for code in codes:
        combined = pd.factorize(combined * (code.max() + 1) + code, sort=True)[0]
    return combined


def _constant(column: pd.Series, curve: Array, first: Array) -> bool:
    try:
        codes = pd.factorize(column)[0]
    except TypeError:  # lists and the like describe nothing that a contrast could use
        return False
    return bool((codes == codes[first][curve]).all())


def _pick_channels(df: pd.DataFrame, roles: Roles, picks: Any) -> tuple[pd.DataFrame, list[str]]:
    if not roles.channel:
        if picks is not None:
            if roles.rows:
                refuse_weights(picks)
            raise ValueError(
                f"picks needs a 'channel' column. Channels as columns go in {argument('value')}."
            )
        return df, []
    (column,) = roles.channel
    names = df[column].astype(str)
    known = list(names.unique())
    asked = channel_weights(picks) or np.atleast_1d(picks)
    wanted = known if picks is None else [str(pick) for pick in asked]
    if picks is None and len(known) > 1:
        raise ValueError(
            f"The column {column!r} holds {len(known)} channels: say which to analyse, as in "
            f"{argument('picks', known[0])}."
        )
    if not set(wanted) <= set(known):
        unknown = listing(set(wanted) - set(known))
        raise ValueError(f"picks names {unknown}, but the channels are {listing(known, 20)}.")
    df = df[names.isin(wanted)]
    if "ch_type" in df and df["ch_type"].nunique() > 1:
        raise ValueError(
            f"The picked channels mix the types {listing(df['ch_type'].unique())}. Pick one."
        )
    return df, wanted


def _with_whole_sums(
    df: pd.DataFrame, roles: Roles, weights: dict[str, float], missing: Any
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Leave out the participants who have no value at a weighted channel."""
    person, subjects = labels_of(df, roles.subject, "0")
    filled = np.any([~np.isnan(_numbers(df[column], missing)) for column in roles.value], axis=0)
    channel = df[roles.channel[0]].astype(str)
    has = np.zeros((len(subjects), len(weights)), bool)
    has[person[filled], pd.Index([*weights]).get_indexer(channel[filled])] = True
    whole = has.sum(axis=1) == len(weights)
    if whole.all():
        return df, ()
    lacking = {subjects[at]: np.array([*weights])[~has[at]] for at in np.flatnonzero(~whole)}
    note = incomplete_sums(weights, lacking)
    if whole.sum() < 2:
        raise ValueError(f"{note} That leaves no group. Pick other channels.")
    warn(note)
    return df[whole[person]], (note,)


def _map_rows(column: pd.Series) -> tuple[Array, Rows]:
    name = str(column.name).lower()
    if name in ("train_time", "frequency", "freq"):
        labels, row = np.unique(numbers_of(column), return_inverse=True)
        return row, ordered_rows("train_time" if name == "train_time" else "frequency", labels)
    row, names = labels_of(column.to_frame(), [column.name])
    return row, named_rows("channel" if name == "channel" else "label", names)


def _refuse_duplicates(df: pd.DataFrame, cell: Array, roles: Roles) -> None:
    repeated = np.bincount(cell)[cell] > 1
    if not repeated.any():
        return
    twins = df[cell == cell[repeated.argmax()]]
    where = [*roles.subject, *roles.condition, *roles.trial, *roles.time]
    place = ", ".join(f"{column} {twins[column].iloc[0]}" for column in where)
    differ = [column for column in roles.spare(df) if twins[column].astype(str).nunique() > 1]
    differ = [c for c in differ if df[c].dtype.kind != "f" or (df[c] % 1 == 0).all()]
    fix = (
        f"They differ in {listing(differ)}: name that as {argument('subject')}, "
        f"{argument('condition')}, {argument('trial')} or {argument('fold')}."
        if differ
        else "Drop the duplicated rows, or add a column that tells trials or participants apart."
    )
    raise ValueError(f"{len(twins)} rows are duplicates of one sample ({place}). {fix}")


def _warn_of_fragments(design: pd.DataFrame, n_rows: Array) -> None:
    """Name curves with hardly any rows, which a slip in a label splits from the real ones."""
    fragments = design[n_rows <= np.median(n_rows) / 5]
    if len(fragments):
        subject, condition = fragments.iloc[0][["subject", "condition"]]
        warn(
            f"{len(fragments)} of {len(design)} curves have very few rows, as one of participant "
            f"{subject!r} in condition {condition!r} has. Check the spelling of the labels."
        )


def _flat(df: pd.DataFrame) -> pd.DataFrame:
    if df.columns.has_duplicates:
        raise ValueError(f"The column {listing(df.columns[df.columns.duplicated()])} comes twice.")
    if not len(df):
        raise ValueError("The table is empty.")
    indexed = [name for name in df.index.names if name is not None and name not in df]
    return df.reset_index(indexed) if indexed else df


def _design(
    df: pd.DataFrame, roles: Roles, person: Array, subjects: list[str], strict_groups: bool
) -> tuple[Array, pd.DataFrame]:
    """Return each row's curve, and a table of what is constant within the curves."""
    kind, kinds = labels_of(df, roles.condition)
    # A trial's number comes before its condition, so that trials keep the order they were run in.
    curve = _combined(person, labels_of(df, roles.trial)[0], kind)
    first = np.unique(curve, return_index=True)[1]
    design = pd.DataFrame(
        {"subject": pd.Index(subjects)[person[first]], "condition": pd.Index(kinds)[kind[first]]}
    )
    if roles.group:
        member, names = labels_of(df, roles.group)
        mixed = member != member[np.unique(person, return_index=True)[1]][person]
        if not mixed.any():
            design["group"] = pd.Index(names)[member[first]]
        elif strict_groups:
            raise ValueError(
                f"Participant {subjects[person[mixed.argmax()]]!r} is in several groups. Give "
                f"different people different names, or pass {roles.group[0]!r} as a condition."
            )
    for column in [*roles.spare(df), *roles.condition, *roles.trial]:
        name = str(column)
        known = name in (*design, "trial", "ch_type") or name.lower() == "condition"
        if not known and _constant(df[column], curve, first):
            design[name] = df[column].iloc[first].reset_index(drop=True)
    return curve, design


def _times(
    column: pd.Series, person: Array, subjects: list[str], longest: int, time_unit: str | None
) -> tuple[Array, Array]:
    stamps = numbers_of(column)
    if not np.isfinite(stamps).all():
        row = column.index[np.isfinite(stamps).argmin()]
        raise ValueError(f"Row {row} has no time in {column.name!r}.")
    times, sample = place_on_grid(stamps, person, subjects, longest, column.name)
    if column.dtype.kind == "m":
        time_unit = "s"
    elif time_unit is None and _MILLISECONDS.search(str(column.name)):
        time_unit = "ms"
    return in_seconds(times, time_unit), sample


def _missing_channels(person: Array, subjects: list[str], channel: pd.Series) -> tuple[str, ...]:
    has = pd.crosstab(person, channel.astype(str).to_numpy()) > 0
    losses = [
        f"{listing(has.columns[~own])} for participant {subjects[position]!r}"
        for position, own in has.iterrows()
        if not own.all()
    ]
    if not losses:
        return ()
    warn(note := f"Missing channels were left out: {'; '.join(losses)}.")
    return (note,)


def _numbers(column: pd.Series, missing: Any) -> Array:
    numbers = numbers_of(column)
    return numbers if missing is None else np.where(np.isin(numbers, missing), np.nan, numbers)


def _dense(
    df: pd.DataFrame, columns: list[Any], place: Array, shape: tuple[int, ...], missing: Any
) -> Array:
    """Average what the columns hold at each place; NaN where there is nothing."""
    total, seen = np.zeros((2, int(np.prod(shape))))
    for column in columns:
        numbers = _numbers(df[column], missing)
        good = ~np.isnan(numbers)
        total += np.bincount(place[good], numbers[good], total.size)
        seen += np.bincount(place[good], minlength=total.size)
    with np.errstate(invalid="ignore"):
        return (total / seen).reshape(shape)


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
        If there is a ``channel`` column, the channels to average; or the weights of their sum, as
        in ``{"PO7": 1, "PO8": -1}``.
    rows : str | None
        For :func:`estimate_map`, the column of the second axis, matched by name. One called
        ``train_time``, ``frequency`` or ``freq`` is numeric, and its rows are neighbours.
    time_unit : "s" | "ms" | None
        The unit of the times. ``None`` means seconds unless the column's name says ``ms``, and
        refuses what looks like milliseconds.
    unit : str | None
        The unit of the values. ``"uV"``, ``"mV"``, ``"fT"``, ``"fT/cm"`` and ``"nAm"``, in which
        MNE writes its tables, are converted to SI.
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
    df = _flat(df)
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
    df, channels = _pick_channels(df, roles, picks)
    weights = channel_weights(picks)
    df, notes = _with_whole_sums(df, roles, weights, missing) if weights else (df, ())
    person, subjects = labels_of(df, roles.subject, "0")
    curve, design = _design(df, roles, person, subjects, strict_groups=group is not None)
    row, axis = _map_rows(df[roles.rows[0]]) if roles.rows else (np.zeros(len(df), int), None)
    repeat = labels_of(df, [*roles.fold, *roles.channel])[0]
    longest = np.bincount(_combined(curve, row, repeat)).max()
    times, sample = _times(df[roles.time[0]], person, subjects, longest, time_unit)
    shape = (len(design), *([] if axis is None else [len(axis.labels)]), len(times))
    check_size(shape)
    place = (curve * (row.max() + 1) + row) * len(times) + sample
    _refuse_duplicates(df, _combined(place, repeat), roles)
    _warn_of_fragments(design, np.bincount(curve))
    if len(channels) > 1:
        notes += _missing_channels(person, subjects, df[roles.channel[0]])
    if axis is not None and axis.kind == "frequency":
        notes += (wavelet_smear(axis.labels),)
        warn(notes[-1])

    unit, scale = _SI_UNITS.get(unit, (unit, 1.0))
    if weights:
        data = np.zeros(shape)
        for name, weight in weights.items():  # A gap at any channel is a gap in the sum.
            own = (df[roles.channel[0]].astype(str) == name).to_numpy()
            data += scale * weight * _dense(df[own], roles.value, place[own], shape, missing)
    else:
        data = scale * _dense(df, roles.value, place, shape, missing)
    if chance is not None:
        unit, scale = "score", 0.01 if chance > 1 else 1.0
        data, chance = check_scores(data, times, chance)
    sds = counts = None
    # The SD of a mean of channels does not follow from theirs.
    if roles.sd and len(channels) < 2 and not weights:
        sds = scale * _dense(df, roles.sd, place, shape, missing)
    if roles.count:
        # Counts fall where samples are missing; a curve has as many trials as at its fullest.
        counts = pd.Series(numbers_of(df[roles.count[0]])).groupby(curve).max().to_numpy()
    return TimeCourses(
        data,
        times,
        design if roles.trial else mark_copied_comments(design),
        "trials" if roles.trial else "averages",
        sd=sds,
        counts=counts,
        unit=unit,
        chance=chance,
        channels=(sum_name(weights),) if weights else tuple(channels),
        rows=axis,
        notes=notes,
    )
