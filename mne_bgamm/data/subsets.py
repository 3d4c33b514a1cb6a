"""Parts of time courses: some times, or some curves."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .checks import time_slice
from .time_courses import TimeCourses


def crop(courses: TimeCourses, tmin: float | None, tmax: float | None) -> TimeCourses:
    """Keep the times from tmin to tmax, both included, as a view."""
    if tmin is None and tmax is None:
        return courses
    keep = time_slice(courses.times, tmin, tmax)
    sd = None if courses.sd is None else courses.sd[..., keep]
    return replace(courses, data=courses.data[..., keep], times=courses.times[keep], sd=sd)


def take_curves(courses: TimeCourses, index: ArrayLike) -> TimeCourses:
    """Keep the curves at some positions, or under a mask."""
    index = np.arange(len(courses.design))[np.asarray(index)]
    arrays = {name: getattr(courses, name) for name in ("data", "sd", "counts", "noise_sd")}
    return replace(
        courses,
        design=courses.design.iloc[index].reset_index(drop=True),
        **{name: values[index] for name, values in arrays.items() if values is not None},
    )
