"""The entry point for each participant's log evidence."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import is_number, log_level, warn_by_kind
from ..data.channel_weights import channel_weights
from ..data.checks import check_size, listing
from ..data.combined import with_true_counts
from ..data.inputs import read_input
from ..data.participants import as_text, distinct_names
from ..data.regressors import build_design
from ..data.selection import Selector, announce
from ..data.source_trials import holds_source_trials, read_source_trials
from ..data.subsets import crop
from ..data.time_courses import TimeCourses
from ..docs import fill_doc
from ..stats.gaps import complete_blocks
from .evidence_result import LogEvidence
from .linear_evidence import linear_log_evidence, model_columns

_ROUNDING = 1e-6  # of a point's spread, against the largest: single precision leaves this much
_ASSUMED_TRIALS = 50


@fill_doc
def log_evidence(
    data: Any,
    models: Mapping[str, Any],
    *,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    prior_scale: float = 0.35,
    adjacency: Any = None,
    src: Any = None,
    verbose: Any = None,
) -> LogEvidence:
    """Compute each participant's log evidence for competing designs, at every place and time.

    Each model is linear, with an intercept and Gaussian noise. Its evidence is exact, under
    Zellner's g-prior, so differences between models depend neither on the unit of the data nor on
    the scale or sign of a regressor.

    Parameters
    ----------
    data : list of mne.Epochs | dict | list | TimeCourses
        Epochs, Evokeds or source estimates, arranged as for :func:`estimate_map`. Averages leave
        only the misfit of their conditions to measure the noise by, so they need at least two more
        conditions than a model has regressors, and carry less evidence than trials. For
        single trials in source space, pass a list with a ``{condition: [stc, ...]}`` for each
        participant.
    models : dict
        Two or more, by name. Each is a regressor, a list of them, or None for the intercept alone.
        A regressor is a value for each condition, as in ``{"low": 1, "mid": 2, "high": 3}``, or the
        name of a column of the metadata (or ``"condition"``), as in :func:`fit_glm`. Conditions
        that no model gives a value are left out of all of them.
    picks : str | list | dict | None
        The channels, of one type, or the weights of :ref:`their sum <channel-weights>`. By default
        the good data channels.
    tmin, tmax : float | None
        The times to analyse, in seconds.
    prior_scale : float
        The prior SD of the effect of one SD of a regressor, in SDs of a trial's noise. For two
        equally frequent conditions, their difference has twice that. Larger values favour smaller
        models. Averages without trial counts, such as source estimates, are taken to hold 50.
    adjacency : sparse array | tuple | False | None
        Which channels or vertices are neighbours, for the extent of clusters, as in
        :func:`estimate_map`.
    %(src)s
    %(verbose)s

    Returns
    -------
    evidence : LogEvidence
        What :func:`group_bms` takes.
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise ValueError(
            'models must be a dict of two or more, as in {"null": None, "differ": "condition"}.'
        )
    if not is_number(prior_scale) or prior_scale <= 0:
        raise ValueError(f"prior_scale must be a positive number; got {prior_scale!r}.")
    names = distinct_names(models, len(models), "The models' names")
    with log_level(verbose):
        as_map = None if isinstance(data, TimeCourses) or channel_weights(picks) else True
        if holds_source_trials(data):
            courses = read_source_trials(data, picks=picks, adjacency=adjacency, src=src)
        else:
            courses, *_ = read_input(data, picks=picks, as_map=as_map, adjacency=adjacency, src=src)
        courses = crop(courses, tmin, tmax)
        subjects = courses.subjects
        check_size((len(subjects) * len(names), *courses.data.shape[1:]))
        selector = Selector(courses.design)
        designs, used = _model_designs(dict(zip(names, models.values(), strict=True)), selector)
        taken_in = announce(selector.notes, selector.cautions)
        courses = with_true_counts(courses, used)
        values = np.full((len(subjects), len(names), courses.data[0].size), np.nan)
        notes = []
        for subject, own in zip(subjects, values, strict=True):
            index = np.flatnonzero(used & (courses.design["subject"] == subject).to_numpy())
            own_designs = [design[index] for design in designs]
            if problem := _too_few(courses, index, own_designs):
                notes.append(f"Participant {subject!r} was left out: {problem}.")
            else:
                _fill_evidence(own, courses, index, own_designs, float(prior_scale))
        if np.isnan(values).all():
            raise ValueError(
                f"There is no evidence to compute. {(notes or ['The data are flat.'])[0]}"
            )
        warn_by_kind(notes)
    if courses.level == "averages" and courses.counts is None:
        notes.append(
            f"Without trial counts, the averages were taken to hold {_ASSUMED_TRIALS} trials each."
        )
    return LogEvidence(
        models=tuple(names),
        times=courses.times,
        rows=courses.rows,
        info=courses.info,
        values=values.reshape(len(subjects), len(names), *courses.data.shape[1:]),
        subjects=subjects,
        level=courses.level,
        prior_scale=float(prior_scale),
        notes=(*courses.notes, *taken_in, *notes),
    )


def _model_designs(models: dict[str, Any], selector: Selector) -> tuple[list[Array], Array]:
    """Return each model's regressors for all curves, and the curves that all of them describe."""
    table = selector.design.assign(condition=selector.names())
    listed = {
        name: [] if model is None else list(model) if isinstance(model, list | tuple) else [model]
        for name, model in models.items()
    }
    coded: dict[str, list[Array]] = {name: [] for name in models}
    for name, regressors in listed.items():
        if not all(isinstance(regressor, str | Mapping) for regressor in regressors):
            raise TypeError(
                f"The model {name!r} must be None, a column's name, a dict of a value for each "
                f"condition, or a list of those; got {models[name]!r}."
            )
        coded[name] = [_code(r, selector, name) for r in regressors if isinstance(r, Mapping)]
    known = np.array([np.isfinite(column) for columns in coded.values() for column in columns])
    used = np.asarray(known.all(axis=0)) if len(known) else selector.everything()
    if (partly := known.any(axis=0) & ~used).any():
        raise ValueError(
            f"Only some regressors have {listing(table['condition'][partly].unique())}. "
            "Models must explain the same data: give every regressor the same conditions."
        )
    designs = []
    for name, regressors in listed.items():
        design = np.column_stack([np.empty((len(table), 0)), *coded[name]])
        if terms := [regressor for regressor in regressors if isinstance(regressor, str)]:
            columns = build_design(terms, table[used])[0]
            design = np.pad(design, ((0, 0), (0, columns.shape[1])))
            design[used, -columns.shape[1] :] = columns
        designs.append(design)
    return designs, used


def _code(values: Mapping[Any, Any], selector: Selector, model: str) -> Array:
    """Give each curve its condition's value; NaN if it has none."""
    column = np.full(len(selector.design), np.nan)
    members = list(selector.select([[as_text(label)] for label in values])) if values else []
    for (label, value), member in zip(values.items(), members, strict=True):
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"In {model!r}, {label!r} needs a finite number; got {value!r}.")
        if np.isfinite(column[member]).any():
            raise ValueError(f"In {model!r}, {label!r} overlaps another label. Use exclusive ones.")
        column[member] = value
        selector.list_contents(repr(as_text(label)), member)
    if len(set(values.values())) < 2:
        raise ValueError(
            f"A regressor of {model!r} needs two or more different values; got {dict(values)}. "
            "Give 0 to conditions without the effect; the model of no effect is None."
        )
    return column


def _counts(courses: TimeCourses, index: Array) -> Array:
    if courses.counts is not None:
        return courses.counts[index].astype(float)
    return np.full(len(index), 1.0 if courses.level == "trials" else _ASSUMED_TRIALS)


def _has_spread(courses: TimeCourses) -> bool:
    return courses.sd is not None and courses.counts is not None


def _too_few(courses: TimeCourses, index: Array, designs: list[Array]) -> str:
    """Say why a participant's curves cannot tell the models apart, if so."""
    if not len(index):
        return "they have none of the models' conditions"
    counts = _counts(courses, index)
    needed = 2 + max(model_columns(design, counts).shape[1] for design in designs)
    if (counts.sum() if _has_spread(courses) else len(index)) >= max(needed, 3):
        return ""
    return (
        f"{len(index)} {courses.level} leave no misfit to measure the noise by, which takes "
        f"{max(needed, 3)}; pass single trials, or more conditions"
    )


def _fill_evidence(
    out: Array, courses: TimeCourses, index: Array, designs: list[Array], prior_scale: float
) -> None:
    values, counts = courses.data[index].reshape(len(index), -1), _counts(courses, index)
    spread = np.fmax.reduce(values) - np.fmin.reduce(values)
    sd = None
    if _has_spread(courses):
        assert courses.sd is not None
        # One trial has no SD, and adds no squares.
        sd = np.where(counts[:, None] > 1, courses.sd[index].reshape(values.shape), 0)
        spread += np.fmax.reduce(sd)
    present = ~np.isnan(values) & (spread > _ROUNDING * np.fmax.reduce(spread))
    for units, points in complete_blocks(present):
        own = [design[units] for design in designs]
        if len(units) == len(index) or not _too_few(courses, index[units], own):
            own_sd = None if sd is None else sd[:, points][units]
            out[:, points] = linear_log_evidence(
                values[:, points][units], own, counts[units], prior_scale, own_sd
            )
