"""The entry point for choosing a window and channels without circularity."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Array
from ..checks import check_tail, is_number, log_level, warn
from ..data.channel_weights import channel_weights
from ..data.contrasts import apply_contrast
from ..data.sample import Sample
from ..data.selection import Selector
from ..data.time_courses import TimeCourses
from ..docs import fill_doc
from ..prepare import data_options, read_data, refuse_pattern
from ..stats.item_statistic import QuasiT
from ..stats.t_statistic import TStatistic
from .flattened import POLARITIES, find_window, pool_curves
from .orthogonality import find_faults
from .result import ROIResult


@fill_doc
def select_roi(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    polarity: str = "abs",
    duration: float = 0.0,
    n_channels: int = 1,
    tail: int = 0,
    groups: Any = None,
    paired: bool | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
) -> ROIResult:
    """Choose a window and channels on the average of all trials, and test a contrast there.

    In the fully flattened average every trial counts the same, whatever its condition or
    participant. That makes it independent of a difference between conditions, even with unequal
    trial counts, so the test needs no correction for the search (Bowman et al., 2020). Fix the
    arguments before looking at the contrast.

    Parameters
    ----------
    data : mne.Epochs | list | dict | TimeCourses
        As for :func:`estimate_map`. Averages need their trial counts: the ``nave`` of plain
        Evokeds. With one participant's Epochs, trials are the units of the test.
    contrast : tuple | dict | str | None
        ``(a, b)`` for a minus b, weights that sum to zero, or a column's name for a slope. Only
        its conditions are averaged. None takes the data's two conditions in order.
    picks : str | list | dict | None
        The channels to search, of one type; by default the good data channels. With
        :ref:`weights <channel-weights>`, only their sum is searched.
    tmin, tmax : float | None
        The times to search, in seconds.
    polarity : "abs" | "pos" | "neg"
        Whether to seek the largest magnitude, the highest or the lowest amplitude.
    duration : float
        The window's length in seconds, from its first sample to its last; 0 for the peak.
    n_channels : int
        How many channels (or frequencies) to average: the most extreme in the window, neighbours
        or not.
    tail : -1 | 0 | 1
        Whether the test is for a negative contrast, either sign or a positive one.
    %(groups)s
    %(paired)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s

    Returns
    -------
    roi : ROIResult
        The region and the t test. ``picks=roi.channels`` hands it to :func:`estimate_onset`.

    Warns
    -----
    RuntimeWarning
        If the noise differs between conditions, the average is correlated with the contrast, or
        noise carries over between blocked trials. The test is then too liberal.
    """
    if not isinstance(polarity, str) or polarity not in POLARITIES:
        raise ValueError(f"polarity must be 'abs', 'pos' or 'neg'; got {polarity!r}.")
    check_tail(tail, optional=False)
    with log_level(verbose):
        refuse_pattern(combine, "select_roi")
        one_curve = combine != "mean" or isinstance(data, TimeCourses) or channel_weights(picks)
        layout: dict[str, Any] = {} if one_curve else {"as_map": True, "adjacency": False}
        if contrast is None and combine != "mean":
            raise ValueError(
                f"With combine={combine!r}, name the contrast, such as ('face', 'car')."
            )
        courses, contrast, covariates = read_data(data, **layout, **data_options(locals()))
        if contrast is None:
            selector = Selector(courses.design)
            conditions = tuple(dict.fromkeys(selector.names()[selector.everything()]))
            contrast = conditions if len(conditions) == 2 else None
        sample = apply_contrast(
            courses, contrast, tmin=tmin, tmax=tmax, covariates=covariates, items=items
        )
        counts = _trial_counts(sample.source)
        _check_testable(sample)
        values = sample.values.reshape(len(sample.values), -1, len(sample.times))
        n_samples = _window_size(sample.times, values.shape[1], duration, n_channels)
        curves = sample.source.data.reshape(len(counts), *values.shape[1:])
        average = pool_curves(curves, np.minimum(sample.curve_unit, 0), counts)[0][0]
        covered = np.isnan(values).mean(axis=0) < 0.5
        searched = np.where(covered, average - (courses.chance or 0), np.nan)
        window = find_window(searched, n_samples, n_channels, polarity)
        faults = find_faults(sample, counts)
        for fault in faults:
            warn(fault)
    unit_values = _mean_over_gaps(values[:, window.rows, window.samples], (1, 2))
    test = TStatistic(sample.design, unit_values[:, None, None])
    if sample.items is not None:
        residuals = sample.items.residuals.reshape(-1, *values.shape[1:])
        means = residuals[:, window.rows, window.samples].mean(axis=(1, 2))[:, None]
        test = QuasiT(
            sample.design, unit_values[:, None, None], replace(sample.items, residuals=means)
        )
    if not test.testable[0]:
        raise ValueError(f"The contrast does not vary across {sample.units} in the chosen window.")
    t, df = float(test.observed[0]), test.df[0].item()
    effect, margin = float(test.effect[0]), float(stats.t.isf(0.025, df) * test.error[0])
    term_means = pool_curves(curves[:, window.rows], sample.curve_term, counts)[0]
    rows, times = courses.rows, sample.times[window.samples]
    by_channel = rows is not None and rows.kind == "channel"
    labels = [] if rows is None else rows.labels[window.rows].tolist()
    if window.samples.start == 0 or window.samples.stop == len(sample.times):
        faults.append("The window touches an end of the searched times: it may be no real peak.")
    return ROIResult(
        channels=labels if by_channel else list(courses.channels),
        tmin=float(times[0]),
        tmax=float(times[-1]),
        amplitude=window.amplitude + (courses.chance or 0),
        contrast=sample.contrast,
        effect=effect,
        interval=(effect - margin, effect + margin),
        statistic=t,
        df=df,
        p_value=float(stats.t.sf(tail * t, df) if tail else 2 * stats.t.sf(abs(t), df)),
        values=dict(zip(sample.labels, unit_values.tolist(), strict=True)),
        units=sample.units,
        flattened=average,
        condition_means=dict(zip(sample.terms, _mean_over_gaps(term_means, (1,)), strict=True)),
        times=sample.times,
        rows=rows,
        row_indices=window.rows,
        info=courses.info,
        unit=courses.unit,
        is_slope=sample.is_slope,
        polarity=polarity,
        tail=int(tail),
        notes=(*sample.notes, *faults),
    )


def _mean_over_gaps(values: Array, axis: tuple[int, ...]) -> Array:
    return np.ma.masked_invalid(values).mean(axis=axis).filled(np.nan)


def _trial_counts(courses: TimeCourses) -> Array:
    if courses.level == "trials":
        return np.ones(len(courses.data))
    if courses.counts is None:
        raise ValueError(
            "The flattened average weighs each average by its trial count, and these have no "
            "trustworthy trial counts: the nave of a difference, a grand average or an average "
            "made from an array is not one. Pass Epochs, or each condition's own Evoked with its "
            "true nave."
        )
    return courses.counts.astype(float)


def _check_testable(sample: Sample) -> None:
    weights = np.array(list(sample.terms.values()))
    if not sample.is_slope and abs(weights.sum()) > 1e-9 * np.abs(weights).sum():
        raise ValueError(
            "select_roi needs a contrast whose weights sum to zero, such as ('face', 'car'), or a "
            "slope. Testing a mean against zero at the peak of that mean would be circular."
        )
    if sample.units == "average":
        raise ValueError(
            "One participant's averages leave nothing to test the contrast with. Pass their "
            "Epochs, or the Evokeds of a group."
        )


def _window_size(times: Array, n_rows: int, duration: float, n_channels: int) -> int:
    if not isinstance(n_channels, Integral) or not 1 <= n_channels <= n_rows:
        raise ValueError(
            f"n_channels must be a whole number from 1 to {n_rows}; got {n_channels!r}."
        )
    step, length = times[1] - times[0], times[-1] - times[0]
    if not is_number(duration) or not 0 <= duration < length + step / 2:
        raise ValueError(
            f"duration must be in seconds, from 0 to the {length:.3g} that are searched; got "
            f"{duration!r}."
        )
    return int(round(duration / step)) + 1
