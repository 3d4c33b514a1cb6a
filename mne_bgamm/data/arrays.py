"""Time courses from plain arrays and decoding scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..checks import argument, warn
from ..docs import fill_doc
from .averages import mean_over_gaps
from .baseline import in_baseline
from .checks import as_array, as_vector, check_size, in_seconds, real_copy, regular_times
from .combined import mark_copied_comments
from .flat import without_flat_averages
from .participants import add_participant_columns, distinct_names
from .rows import named_rows, ordered_rows
from .time_courses import TimeCourses
from .units import to_si

# A mean score this far from chance, where there is nothing to decode, suggests another chance.
_FAR_FROM_CHANCE = 0.1


def _seconds(times: ArrayLike, time_unit: str | None, name: str = "times") -> Array:
    check_size((1, as_array(times, name).size))
    return in_seconds(regular_times(times, name), time_unit)


def _as_row(values: Array, n_times: int) -> Array:
    """Lay one of MATLAB's columns along time."""
    return values.T if values.shape == (n_times, 1) else values


def _crossed(subjects: list[str], conditions: list[str], n_trials: int = 1) -> pd.DataFrame:
    subject, condition, _ = np.indices((len(subjects), len(conditions), n_trials)).reshape(3, -1)
    return pd.DataFrame(
        {"subject": pd.Index(subjects)[subject], "condition": pd.Index(conditions)[condition]}
    )


@fill_doc
def from_array(
    X: ArrayLike,
    times: ArrayLike,
    *,
    conditions: Sequence[Any] | None = None,
    subjects: Sequence[Any] | None = None,
    groups: Any = None,
    predictors: Any = None,
    labels: Sequence[Any] | None = None,
    time_unit: str | None = None,
    unit: str | None = None,
) -> TimeCourses:
    """Read an array of time courses.

    Parameters
    ----------
    X : array-like, shape (subject, [condition, [trial,]] [label,] time)
        The data. NaN marks a missing sample, and pads unequal numbers of trials.
    times : array-like, shape (time,)
        Equally spaced times. Here and in the labels, MATLAB's rows, columns and cell arrays are
        vectors.
    conditions : list of str | None
        The conditions' names. By default they are numbered from 0.
    %(subjects)s
    %(groups)s
    %(predictors)s
    labels : list of mne.Label | list of str | None
        For :func:`estimate_map`, the rows of the axis before time, as for the output of
        :func:`mne.extract_label_time_course`.
    %(time_unit)s
    %(unit)s

    Returns
    -------
    courses : TimeCourses
        A copy of the data, labelled.
    """
    values, seconds = as_array(X, "X"), _seconds(times, time_unit)
    values = _as_row(values, len(seconds))
    n_inner = 1 if labels is None else 2
    outer, inner = values.shape[:-n_inner], values.shape[-n_inner:]
    if not 1 <= len(outer) <= 3 or inner[-1] != len(seconds):
        last = "time" if labels is None else "label, time"
        raise ValueError(
            f"X has shape {values.shape}, but must be (subject, [condition, [trial,]] "
            f"{last}), with the {len(seconds)} times last."
        )
    n_subjects, n_conditions, n_trials = (*outer, 1, 1)[:3]
    shape = (n_subjects * n_conditions * n_trials, *inner)
    check_size(shape)
    rows = None
    if labels is not None:
        names = [getattr(label, "name", label) for label in as_vector(labels)]
        rows = named_rows("label", distinct_names(names, inner[0], "labels"))
    people = distinct_names(subjects, n_subjects, "subjects")
    if conditions is None and len(outer) == 1:
        conditions = [""]
    design = _crossed(people, distinct_names(conditions, n_conditions, "conditions"), n_trials)
    design = design if len(outer) == 3 else mark_copied_comments(design)
    data, (unit, scale) = real_copy(values, "X").reshape(shape), to_si(unit)
    data *= scale
    courses = TimeCourses(
        data,
        seconds,
        add_participant_columns(design, people, groups, predictors),
        "trials" if len(outer) == 3 else "averages",
        unit=unit,
        rows=rows,
    )
    return without_flat_averages(courses, keep_references=True)


def check_scores(scores: Array, times: Array, chance: float) -> tuple[Array, float]:
    """Return scores and chance as proportions, checking that they are on one scale."""
    if not 0 <= chance < 100 or chance == 1:
        raise ValueError(
            f"chance must be a proportion, such as 0.5, or a percentage; got {chance}."
        )
    top = np.fmax.reduce(scores, axis=None)
    if chance > 1:
        if not 1 < top <= 100:
            raise ValueError(
                f"{argument('chance', chance)} is a percentage, but the largest score is {top:g}. "
                "Give both on one scale."
            )
        scores, chance = scores / 100, chance / 100
    elif top > 1 + 1e-6:
        raise ValueError(
            f"The scores reach {top:g}, above 1. If they are in percent, divide them by 100 or "
            f"give chance in percent too ({argument('chance', 100 * chance)}). For unbounded "
            "measures, subtract chance and use from_array."
        )
    # The baseline is not known yet, but whatever time zero is, an epoch starts before its effect.
    n_before = int(in_baseline(times, None).sum())
    has_baseline = n_before >= 5
    idle = scores[..., : max(n_before // 4, 5)] if has_baseline else scores
    level = np.nanmean(idle) if not np.isnan(idle).all() else chance
    if (abs(level - chance) if has_baseline else chance - level) > min(
        _FAR_FROM_CHANCE, chance or 1
    ):
        when = " at first" if has_baseline else ""
        warn(
            f"The scores average {level:.3g}{when}, far from "
            f"{argument('chance', chance)}. If the chance level is another, pass it as "
            f"{argument('chance')}."
        )
    return np.minimum(scores, 1.0), float(chance)


def _without_folds(
    scores: Any, n_times: int, n_train: int | None, subjects: Any
) -> tuple[list[str], Array]:
    """Name the participants, and average each one's folds, however many they have."""
    if isinstance(scores, np.ndarray) and scores.dtype == object:
        scores = as_vector(scores)
    if not (isinstance(scores, list | tuple) and len(scores) and np.ndim(scores[0])):
        scores = np.atleast_2d(_as_row(as_array(scores, "scores"), n_times))
    if not len(scores):
        raise ValueError("There are no scores.")
    scores = [_as_row(as_array(own, "scores"), n_times) for own in scores]
    first = np.shape(scores[0])
    matrix = n_train is not None or len(first) == 3 or first == (n_times, n_times)
    curve = (n_train or n_times, n_times) if matrix else (n_times,)
    check_size((len(scores), *curve))
    people = distinct_names(subjects, len(scores), "subjects")
    means = np.empty((len(scores), *curve))
    for mean, name, folds in zip(means, people, scores, strict=True):
        if folds.shape[-len(curve) :] != curve or folds.ndim > len(curve) + 1:
            raise ValueError(
                f"The scores of participant {name!r} have shape {folds.shape}, where ([fold,] "
                f"{', '.join(map(str, curve))}) was expected. Scores are (subject, [fold,] "
                "[training time,] time); pass train_times= if those differ from times."
            )
        check_size((folds.size // mean.size, *curve))
        mean[:] = mean_over_gaps(real_copy(folds, "scores").reshape(-1, *curve))
    return people, means


@fill_doc
def from_scores(
    scores: Any,
    times: ArrayLike,
    *,
    chance: float = 0.5,
    train_times: ArrayLike | None = None,
    subjects: Sequence[Any] | None = None,
    groups: Any = None,
    predictors: Any = None,
    time_unit: str | None = None,
) -> TimeCourses:
    """Read decoding scores.

    Parameters
    ----------
    scores : array-like, shape (subject, [fold,] [train_time,] time) | dict
        Scores of :class:`~mne.decoding.SlidingEstimator` or
        :class:`~mne.decoding.GeneralizingEstimator`, or ``{condition: scores}`` for the same
        participants. Folds are averaged, as they are not independent, and in a list their number
        may differ between participants. The first axis is always the participant: pass one
        participant's (fold, time) as ``[scores]``. A 3-D array whose last two axes both match
        ``times`` is a generalisation matrix.
    times : array-like, shape (time,)
        The testing times. Here and in the labels, MATLAB's rows, columns and cell arrays are
        vectors.
    chance : float
        The chance level. For scores in percent, give it in percent; both become proportions.
    train_times : array-like, shape (train_time,) | None
        The training times of a generalisation matrix, if they differ from ``times``.
    %(subjects)s
    %(groups)s
    %(predictors)s
    %(time_unit)s

    Returns
    -------
    courses : TimeCourses
        A curve per participant and condition; a generalisation matrix, which is for
        :func:`estimate_map`, has a row per training time.
    """
    seconds = _seconds(times, time_unit)
    trained = seconds if train_times is None else _seconds(train_times, time_unit, "train_times")
    n_train = None if train_times is None else len(trained)
    by_condition = scores if isinstance(scores, Mapping) and scores else {"": scores}
    conditions = distinct_names(by_condition, len(by_condition), "The keys")
    read = [_without_folds(each, len(seconds), n_train, subjects) for each in by_condition.values()]
    shapes = {name: means.shape for name, (_, means) in zip(conditions, read, strict=True)}
    if len(set(shapes.values())) > 1:
        raise ValueError(
            f"The conditions' scores differ in shape: {shapes}. They must be of the same "
            "participants; for different people, pass one array and groups=."
        )
    people, first = read[0]
    data = np.stack([means for _, means in read], axis=1).reshape(-1, *first.shape[1:])
    data, chance = check_scores(data, seconds, np.asarray(chance).item())
    design = add_participant_columns(_crossed(people, conditions), people, groups, predictors)
    rows = ordered_rows("train_time", trained) if data.ndim == 3 else None
    courses = TimeCourses(data, seconds, design, unit="score", chance=chance, rows=rows)
    return without_flat_averages(courses, keep_references=True)
