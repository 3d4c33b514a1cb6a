"""Any data as a table of curves that are read one participant at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from .epochs import open_epochs, participant_names
from .readers import Band
from .time_courses import TimeCourses

# Takes and returns one participant's curves, in shape (n_curves, n_rows, n_times).
Clean = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Stream:
    """Curves whose values are fetched on demand.

    Attributes
    ----------
    design : DataFrame
        As in `TimeCourses`.
    everyone : tuple of str
        The participants in order, with those who have no trials left.
    template : TimeCourses
        The times, channels, level and notes. Its own curves and design mean nothing.
    counts, noise_sd : ndarray, shape (n_curves,) | None
        As in `TimeCourses`.
    usable : ndarray of bool, shape (n_curves,)
        False for the curves that are known to hold nothing.
    read : callable
        ``read(positions, clean)`` returns a copy of some of one participant's curves. ``clean``,
        if not None, is first applied to those at each channel, before any channels are averaged.
    """

    design: pd.DataFrame
    everyone: tuple[str, ...]
    template: TimeCourses
    counts: Array | None
    noise_sd: Array | None
    usable: Array
    read: Callable[[Array, Clean | None], Array]


def stream_courses(courses: TimeCourses) -> Stream:
    """Stream curves that are already in memory."""

    def read(positions: Array, clean: Clean | None) -> Array:
        curves = courses.data[positions].astype(float, copy=False)
        if clean is None:
            return curves
        return clean(curves.reshape(len(curves), -1, curves.shape[-1])).reshape(curves.shape)

    usable = np.array([not np.isnan(curve).all() for curve in courses.data])
    return Stream(
        courses.design, courses.subjects, courses, courses.counts, courses.noise_sd, usable, read
    )


def stream_epochs(
    epochs: Any, *, picks: Any, by_channel: bool, groups: Any, band: Band | None, mixed: bool
) -> Stream:
    """Stream Epochs: the mean of the picked channels, or each of them."""
    adjacency = False if by_channel else None
    people, reader, design, notes = open_epochs(
        epochs, picks, by_channel, adjacency, groups, None, band, mixed
    )
    starts = {name: own[0] for name, own in design.groupby("subject").indices.items()}

    def read(positions: Array, clean: Clean | None) -> Array:
        name = design["subject"].iloc[positions[0]]
        kept = positions - starts[name]

        def clean_kept(trials: Array) -> Array:
            assert clean is not None
            trials[kept] = clean(trials[kept])
            return trials

        trials = reader.read(name, people[name], None if clean is None else clean_kept)
        return trials if len(kept) == len(trials) else trials[kept]

    template = reader.courses(reader.allocate(1), design.iloc[:1], notes, level="trials")
    return Stream(
        design,
        tuple(participant_names(epochs)),
        template,
        None,
        None,
        np.ones(len(design), bool),
        read,
    )
