"""Averages that hold no signal, such as the zeros that ERPLAB writes for a bin without trials."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import warn
from .checks import listing
from .time_courses import TimeCourses

_ROUNDING = 1e-7  # of a curve's level: what single precision leaves of a constant
_N_COMPARED = 20
_MOST_LISTED = 20


def _is_flat(curves: Array) -> Array:
    """Mark the curves, along the last axis, that don't change."""
    low, high = np.fmin.reduce(curves, axis=-1), np.fmax.reduce(curves, axis=-1)
    return np.asarray(~(high - low > _ROUNDING * np.abs(high)))


def _is_noisy(curves: Array) -> bool:
    """Tell measured signals, which change at most samples, from sparse counts and models."""
    steps = np.abs(np.diff(curves))
    return bool((steps > 0).sum() > (steps == 0).sum())


def without_flat_averages(courses: TimeCourses, *, keep_references: bool = False) -> TimeCourses:
    """Mark flat averages as missing, in place, and add a note that names them.

    Of trials, the average is that of a participant's condition. With ``keep_references``, a
    condition that is flat for everyone stays, as a level that the others are to be compared with.
    """
    design, n_times = courses.design, len(courses.times)
    curves = courses.data.reshape(len(design), -1, n_times)
    # A few samples rule most curves out.
    flat = np.asarray(_is_flat(curves[..., :: max(n_times // 3, 1)]).all(axis=1))
    if not flat.any():
        return courses
    missing = np.zeros_like(flat)
    for at in np.flatnonzero(flat):
        flat[at] = _is_flat(curves[at]).all()
        missing[at] = np.isnan(curves[at]).all()
    others = np.flatnonzero(~flat)
    compared = others[:: max(len(others) // _N_COMPARED, 1)]
    if 2 * sum(_is_noisy(curves[at]) for at in compared) <= len(compared):
        return courses
    table = design[["subject", "condition"]].assign(flat=flat)
    if courses.level == "trials":
        flat = table.groupby(["subject", "condition"])["flat"].transform("all").to_numpy()
    flat = flat & ~missing
    notes = []
    if keep_references:
        everyones = flat & table.groupby("condition")["flat"].transform("all").to_numpy()
        flat = flat & ~everyones
        notes += [
            f"The condition {name!r} is flat for everyone, so it serves as a fixed level."
            for name in design["condition"][everyones].unique()
        ]
    if flat.any():
        courses.data[flat] = np.nan
        cells = [
            f"{f'{condition!r} of ' if condition else ''}participant {subject!r}"
            for subject, condition, _ in table[flat].drop_duplicates().to_numpy()
        ]
        more = f"; and {len(cells) - _MOST_LISTED} more" if len(cells) > _MOST_LISTED else ""
        notes.append(
            "Averages that are flat, as an empty bin or a dead channel is, were left out: "
            f"{'; '.join(cells[:_MOST_LISTED])}{more}."
        )
    for note in notes:
        warn(note)
    return replace(courses, notes=(*courses.notes, *notes))


def without_dead_channels(courses: TimeCourses) -> TimeCourses:
    """Mark a map's channel as missing, in place, for those in whom it is always flat.

    One that is flat for everyone is the reference, and stays.
    """
    if courses.rows is None or courses.rows.kind != "channel":
        return courses
    data, subjects = courses.data, courses.design["subject"]
    few = _is_flat(data[..., :: max(data.shape[-1] // 3, 1)])
    dead = pd.DataFrame(few).groupby(subjects.to_numpy(), sort=False).all()
    cells = []
    for subject, rows in (dead & ~dead.all()).iterrows():
        own, names = np.flatnonzero(subjects == subject), []
        for row in np.flatnonzero(rows):
            live = data[~few[:, row], row][:_N_COMPARED]
            curves = data[own, row]
            if _is_flat(curves).all() and not np.isnan(curves).all() and _is_noisy(live):
                data[own, row] = np.nan
                names.append(courses.rows.labels[row])
        cells += [f"{listing(names)} for participant {subject!r}"] * bool(names)
    if not cells:
        return courses
    warn(note := f"Flat channels were left out: {'; '.join(cells)}.")
    return replace(courses, notes=(*courses.notes, note))
