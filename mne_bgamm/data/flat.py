"""Averages that hold no signal, such as the zeros that ERPLAB writes for a bin without trials."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..checks import warn
from .time_courses import TimeCourses

_ROUNDING = 1e-7  # of a curve's level: what single precision leaves of a constant
_N_COMPARED = 20
_MOST_LISTED = 20


def _is_flat(curves: Array) -> Array:
    """Mark the curves, of shape (n_curves, n_rows, n_times), in which no row changes."""
    low, high = np.fmin.reduce(curves, axis=2), np.fmax.reduce(curves, axis=2)
    return np.asarray(~(high - low > _ROUNDING * np.abs(high)).any(axis=1))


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
    flat = _is_flat(curves[..., :: max(n_times // 3, 1)])  # A few samples rule most curves out.
    if not flat.any():
        return courses
    missing = np.zeros_like(flat)
    for at in np.flatnonzero(flat):
        flat[at] = _is_flat(curves[at : at + 1])[0]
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
