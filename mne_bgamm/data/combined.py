"""Which averages were made of others, and whose ``nave`` counts trials."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from .comments import COMBINED, DIFFERENCE, GRAND_DIFFERENCE, POOL, comment_of, kind_of
from .time_courses import TimeCourses

_ROUNDING = 1e-4  # of a curve's size: more than a FIF file's single precision leaves


def _renamed_differences(curves: Array, naves: Array) -> list[int]:
    """Find one participant's averages that are one of the others minus another.

    ``d = a - b`` is also ``b = a - d``, but only a difference has ``1/nave = 1/n_a + 1/n_b``.
    """
    if not np.ptp(naves):
        return []
    expected = 1 / np.add.outer(1 / naves, 1 / naves)
    flat = np.nan_to_num(curves.reshape(len(curves), -1))
    found = []
    for at, (nave, own) in enumerate(zip(naves, flat, strict=True)):
        peak, larger = np.abs(own).argmax(), naves > nave
        slack = _ROUNDING * abs(own[peak])
        pairs = np.outer(larger, larger) & (np.abs(expected - nave) <= 1)  # Saving rounds nave.
        pairs &= np.abs(np.subtract.outer(flat[:, peak], flat[:, peak]) - own[peak]) < slack
        if any(np.abs(flat[a] - flat[b] - own).max() < slack for a, b in np.argwhere(pairs)):
            found.append(at)
    return found


def mark_combinations(design: pd.DataFrame, insts: list[Any], curves: Array) -> pd.DataFrame:
    """Add a column that says how each average was made, unless all are plain."""
    names, comments = design["condition"].to_numpy(object), [comment_of(inst) for inst in insts]
    spectral = hasattr(insts[0], "freqs")
    pairs = zip(names, comments, strict=True)
    kinds = np.array([kind_of(name) or kind_of(own, spectral) for name, own in pairs], object)
    naves = np.array([getattr(inst, "nave", None) or 1 for inst in insts], float)
    for own in design.groupby("subject").indices.values():
        kinds[own[_renamed_differences(curves[own], naves[own])]] = DIFFERENCE
    # A name means the same for everyone.
    kinds[np.isin(names, names[kinds == DIFFERENCE])] = DIFFERENCE
    is_grand = np.array([comment.startswith("Grand average") for comment in comments])
    kinds[is_grand & (kinds == DIFFERENCE)] = GRAND_DIFFERENCE
    return design.assign(**{COMBINED: kinds}) if kinds.any() else design


def mark_copied_comments(design: pd.DataFrame) -> pd.DataFrame:
    """Do the same for the averages of a table or array, whose names may be MNE's comments.

    They may be anything else, so a name needs MNE's weights, or to be another minus a third.
    """
    names = set(design["condition"].unique())
    kinds = {
        name: kind_of(name)
        for name in names
        if re.search(r"\d\.\d\d+ × ", name)
        or kind_of(name) == POOL
        or (" - " in name and names.issuperset(name.split(" - ")))
    }
    if COMBINED in design or not any(kinds.values()):
        return design
    return design.assign(**{COMBINED: design["condition"].map(kinds).fillna("")})


def of_trials(design: pd.DataFrame) -> Array:
    """Mark the averages that were taken straight from trials."""
    if COMBINED not in design:
        return np.ones(len(design), bool)
    return design[COMBINED].fillna("").isin(["", POOL]).to_numpy()


def trial_counts(design: pd.DataFrame, insts: list[Any]) -> Array | None:
    """Return each average's nave, if it counts trials for all that are not made of others."""
    naves = [getattr(inst, "nave", None) for inst in insts]
    # combine_evoked leaves a float, and 1 is the default of averages made from arrays.
    whole = np.array([isinstance(nave, int | np.integer) and nave != 1 for nave in naves])
    plain = of_trials(design)
    if not plain.any() or not whole[plain].all():
        return None
    return np.array([max(round(nave or 1), 1) for nave in naves])


def with_true_counts(courses: TimeCourses, used: Array) -> TimeCourses:
    """Drop the counts if a combination is used, since its nave is no number of trials."""
    if courses.counts is None or of_trials(courses.design)[used].all():
        return courses
    return replace(courses, counts=None)
