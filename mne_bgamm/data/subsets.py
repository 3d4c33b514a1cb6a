"""Parts of time courses: some times, some curves, or their baseline."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .baseline import UNEQUAL_BASELINES, given_baseline
from .checks import time_slice
from .time_courses import TimeCourses


def crop(courses: TimeCourses, tmin: float | None, tmax: float | None) -> TimeCourses:
    """Keep the times from tmin to tmax, both included, as a view."""
    if tmin is None and tmax is None:
        return courses
    keep = time_slice(courses.times, tmin, tmax)
    sd = None if courses.sd is None else courses.sd[..., keep]
    return replace(courses, data=courses.data[..., keep], times=courses.times[keep], sd=sd)


def with_baseline(courses: TimeCourses, baseline: Any) -> TimeCourses:
    """Put the user's ``baseline=``, if there is one, in place of the data's own."""
    if baseline is None:
        return courses
    notes = tuple(note for note in courses.notes if not note.startswith(UNEQUAL_BASELINES))
    return replace(courses, baseline=given_baseline(baseline, courses.times), notes=notes)


def take_curves(courses: TimeCourses, index: ArrayLike) -> TimeCourses:
    """Keep the curves at some positions, or under a mask."""
    index = np.arange(len(courses.design))[np.asarray(index)]
    arrays = {name: getattr(courses, name) for name in ("data", "sd", "counts", "noise_sd")}
    return replace(
        courses,
        design=courses.design.iloc[index].reset_index(drop=True),
        **{name: values[index] for name, values in arrays.items() if values is not None},
    )
