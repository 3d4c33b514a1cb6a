"""The entry points: from data to an onset, or to a map of onsets."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .checks import argument, check_choice, check_tail, log_level, warn
from .data.caveats import filter_smear
from .data.contrasts import apply_contrast
from .data.covariates import by_participant
from .data.field_strength import COMBINES
from .data.inputs import as_pattern, check_pattern, read_combined, read_input
from .data.sample import Sample
from .data.time_courses import TimeCourses
from .docs import fill_doc
from .effect_band import with_band
from .glm.group import is_first_level, pseudo_trials, unpack_betas
from .latency.fit import fit_latency
from .latency.options import latency_options
from .latency.result import LatencyResult
from .methods.run import Run
from .methods.table import MAP_METHODS, ONSET_METHODS, check_design, check_options, find_method
from .results.map import MapResult
from .results.onset import OnsetResult

_PCP_NOTE = "Trials were weighted, per channel, by principal component projection (weights='pcp')."


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Give one of each kind of warning, where each participant would repeat it with new numbers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        yield
    for message in {re.sub(r"\d+", "", str(w.message)): str(w.message) for w in caught}.values():
        warn(message)


def prepare_courses(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    as_map: bool | None = None,
    adjacency: Any = None,
    groups: Any = None,
) -> TimeCourses:
    """Turn the user's data into time courses, with every trial."""
    if is_first_level(data):
        data, contrast = unpack_betas(data, contrast, grouped=groups is not None)
    return read_input(
        data, contrast, picks=picks, as_map=as_map, adjacency=adjacency, groups=groups
    )[0]


def prepare_sample(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    as_map: bool | None = None,
    adjacency: Any = None,
    src: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    allow_omnibus: bool = False,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
) -> Sample:
    """Turn the user's data and contrast into independent units; arguments as in `estimate_map`."""
    weighted = weights is not None
    if weighted and not (isinstance(weights, str) and weights == "pcp"):
        raise ValueError(
            "weights must be 'pcp' or None. The weights of conditions go in contrast, as a dict."
        )
    if is_first_level(data):
        data, contrast = unpack_betas(data, contrast, grouped=groups is not None)
    band = None if fmin is None and fmax is None else (fmin, fmax)
    weigh = pseudo_trials if weighted else None
    keep_trials = covariates is not None and not by_participant(covariates)
    check_choice("combine", combine, COMBINES)
    if as_map and combine != "mean":
        raise ValueError(f"A map keeps its channels apart: omit {argument('combine')}.")
    if pattern := combine == "pattern":
        check_pattern(data, noise_cov, band)
        as_map, adjacency = True, None if isinstance(data, TimeCourses) else False
    with _each_warning_once() if weighted else nullcontext():
        if combine in ("mean", "pattern"):
            courses, contrast = read_input(
                data,
                contrast,
                picks=picks,
                as_map=as_map,
                adjacency=adjacency,
                src=src,
                groups=groups,
                paired=paired,
                noise_cov=noise_cov,
                weigh=weigh,
                keep_trials=keep_trials,
                band=band,
                mixed=pattern,
            )
            courses = as_pattern(courses) if pattern else courses
        else:
            courses = read_combined(
                data,
                contrast,
                combine,
                picks=picks,
                groups=groups,
                paired=paired,
                noise_cov=noise_cov,
                weigh=weigh,
                band=band,
                covariates=covariates,
            )
    if weighted:
        courses = replace(courses, notes=(*courses.notes, _PCP_NOTE))
    sample = apply_contrast(
        courses, contrast, tmin=tmin, tmax=tmax, covariates=covariates, allow_omnibus=allow_omnibus
    )
    if sample.unsigned and sample.units == "average":
        what = argument("combine", "pattern") if sample.pattern else "A test of several levels"
        raise ValueError(
            f"{what} learns from the spread across participants or trials, and one participant's "
            "averages have none. Pass their Epochs, or the averages of a group."
        )
    return replace(sample, trial_weights=weights, notes=(*sample.notes, *filter_smear(courses)))


def _check_arguments(table: dict[str, str], method: str, tail: Any, options: Any) -> Any:
    function = find_method(method, table)
    check_options(method, function, options)
    check_tail(tail)
    return function


def _count_workers(n_jobs: int | None) -> int:
    if n_jobs is None or n_jobs == 1:
        return 1
    if not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def run_method(
    sample: Sample,
    method: str,
    *,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
    **method_kw: Any,
) -> Any:
    """Run a named method on a sample, for a time course or a map as the sample is."""
    table = MAP_METHODS if sample.is_map else ONSET_METHODS
    function = _check_arguments(table, method, tail, method_kw)
    check_design(method, sample)
    if sample.unsigned:
        if tail == -1:
            what = "A pattern" if sample.pattern else "A difference among three or more levels"
            raise ValueError(f"{what} has no sign: omit {argument('tail')}.")
        tail = 0  # MNE writes tail=1 for F.
    elif tail is None:
        # Scores can only be above chance, but their differences and slopes go either way.
        tail = sample.against_chance
    run = Run(method, int(tail), np.random.default_rng(rng), _count_workers(n_jobs), progress)
    result = with_band(function(sample, run, **method_kw), sample)
    settings = result.about.settings
    if sample.trial_weights is not None:
        settings = {**settings, "weights": sample.trial_weights}
    notes = tuple(dict.fromkeys((*result.about.notes, *sample.notes)))
    return replace(result, about=replace(result.about, settings=settings, notes=notes))


def _announce(sample: Sample, method: str) -> bool:
    """Log what is about to run, and say whether the log level shows progress."""
    design = {"one_sample": "", "groups": "between ", "slope": "slope over "}[sample.kind]
    mne.utils.logger.info(
        f"Running {method} on {sample.contrast or 'the data'} "
        f"({design}{len(sample.labels)} {sample.units})"
    )
    return mne.utils.logger.isEnabledFor(logging.INFO)


@fill_doc
def estimate_onset(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    method: str = "bgamm",
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    groups: Any = None,
    paired: bool | None = None,
    **method_kw: Any,
) -> OnsetResult:
    """Estimate when an effect starts and ends.

    The independent units are the participants; with one participant, their trials. One average
    takes its noise from its baseline, or from ``noise_cov``.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        Time courses, anything that :func:`from_epochs` or :func:`from_evokeds` takes, or a list
        of :func:`fit_glm` results, one per participant. With a band, time-frequency data too.
    %(contrast)s
    %(picks)s
    method : str
        ``"bgamm"``, ``"bgamm_odds"``, ``"uncorrected"``, ``"bonferroni"``, ``"holm"``,
        ``"fdr_bh"``, ``"fdr_by"``, ``"max_t"``, ``"cluster_mass"``, ``"cluster_depth"``,
        ``"tfce"`` or ``"change_point"``.
    %(tmin_tmax)s
    %(tail)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(combine)s
    %(fmin_fmax)s
    %(groups)s
    %(paired)s
    %(method_kw)s

    Returns
    -------
    result : OnsetResult
        The windows of the effect, with ``onset`` and ``offset`` in seconds.

    See Also
    --------
    estimate_map : The same along a second axis.
    estimate_latency : When a component rises or peaks, which is better for comparisons.
    compare_methods : Several methods on the same data.
    """
    with log_level(verbose):
        # A misspelt option should not cost the time of reading the data.
        _check_arguments(ONSET_METHODS, method, tail, method_kw)
        sample = prepare_sample(
            data,
            contrast=contrast,
            picks=picks,
            tmin=tmin,
            tmax=tmax,
            as_map=False,
            noise_cov=noise_cov,
            weights=weights,
            combine=combine,
            fmin=fmin,
            fmax=fmax,
            groups=groups,
            paired=paired,
            covariates=covariates,
            allow_omnibus=True,
        )
        progress = _announce(sample, method)
        return run_method(
            sample, method, tail=tail, rng=rng, n_jobs=n_jobs, progress=progress, **method_kw
        )


@fill_doc
def estimate_map(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    method: str = "bgamm",
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    adjacency: Any = None,
    src: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    covariates: Any = None,
    fmin: float | None = None,
    fmax: float | None = None,
    **method_kw: Any,
) -> MapResult:
    """Estimate where an effect is, and from when, with false positives held over the whole map.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        The rows of the map are the channels of Epochs, Evokeds or :func:`fit_glm` results; the
        frequencies and channels of ``EpochsTFR`` or ``AverageTFR``; the vertices of sources; the
        training times of :func:`from_scores`; or the labels of :func:`from_array`. Trials are
        arranged as for :func:`from_epochs`, and averages as for :func:`from_evokeds`.
    %(contrast)s
    picks : str | list | slice | None
        The channels, of one type; by default all data channels. A channel that is bad or missing
        for a participant is left out for them. For time-frequency data without a band, the channels
        to average; ``None`` maps every channel at every frequency.
    method : str
        As in :func:`estimate_onset`, except ``"cluster_depth"`` and ``"change_point"``.
    %(tmin_tmax)s
    %(tail)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(adjacency)s
    %(src)s
    %(groups)s
    %(paired)s
    %(covariates)s
    %(fmin_fmax)s
    %(method_kw)s

    Returns
    -------
    result : MapResult
        The ``mask`` and ``effect``, of shape (n_rows, n_times), and the ``onsets`` of the rows.
    """
    with log_level(verbose):
        _check_arguments(MAP_METHODS, method, tail, method_kw)
        sample = prepare_sample(
            data,
            contrast=contrast,
            picks=picks,
            tmin=tmin,
            tmax=tmax,
            as_map=True,
            adjacency=adjacency,
            src=src,
            groups=groups,
            paired=paired,
            noise_cov=noise_cov,
            weights=weights,
            fmin=fmin,
            fmax=fmax,
            covariates=covariates,
            allow_omnibus=True,
        )
        progress = _announce(sample, method)
        return run_method(
            sample, method, tail=tail, rng=rng, n_jobs=n_jobs, progress=progress, **method_kw
        )


@fill_doc
def estimate_latency(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    measure: str = "rise",
    fraction: float = 0.5,
    window: tuple[float, float] | None = None,
    sign: int | None = None,
    method: str = "bgamm",
    level: float = 0.95,
    tmin: float | None = None,
    tmax: float | None = None,
    rng: Any = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    groups: Any = None,
    paired: bool | None = None,
    **method_kw: Any,
) -> LatencyResult:
    """Estimate when a component rises, peaks or falls.

    The latency is that of the population's mean curve, interpolated between samples. Heights are
    measured from zero, or from chance. See :ref:`latency`.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        As in :func:`estimate_onset`.
    %(contrast)s
    %(picks)s
    measure : "rise" | "peak" | "fall" | "area"
        The last crossing of ``fraction`` of the peak before it; the peak; the first such crossing
        after it; or the time by which ``fraction`` of the window's area of that sign has passed.
        A rise or a fall may lie outside the window.
    fraction : float
        The fraction of the peak, or of the area, between 0 and 1.
    window : tuple of float | None
        Where the peak is sought, in seconds. By default, the lobe with the strongest effect.
    sign : -1 | 1 | None
        Whether the peak is negative or positive. By default that of the strongest effect, or 1
        for scores against chance.
    method : "bgamm" | "jackknife" | "bootstrap"
        A posterior; the jackknife of Miller, Patterson and Ulrich; or the percentile bootstrap.
    level : float
        The level of the interval.
    %(tmin_tmax)s
    %(rng)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(combine)s
    %(fmin_fmax)s
    %(groups)s
    %(paired)s
    **method_kw
        For ``"bgamm"``: ``backend``, which is ``"pymc"`` or the faster ``"laplace"``, and PyMC's
        ``draws``, ``tune``, ``chains`` and ``target_accept``. For ``"bootstrap"``:
        ``n_resamples``. The jackknife and the bootstrap ignore ``backend``.

    Returns
    -------
    result : LatencyResult
        The ``latency`` and its ``interval``, in seconds. One that can't be trusted gives a warning
        and has ``flags``.

    See Also
    --------
    latency_difference : How much later one component is than another.
    estimate_onset : When an effect first departs from zero.
    """
    with log_level(verbose):
        options = latency_options(
            method,
            measure=measure,
            fraction=fraction,
            window=window,
            sign=sign,
            level=level,
            **method_kw,
        )
        sample = prepare_sample(
            data,
            contrast=contrast,
            picks=picks,
            tmin=tmin,
            tmax=tmax,
            as_map=False,
            noise_cov=noise_cov,
            weights=weights,
            covariates=covariates,
            combine=combine,
            fmin=fmin,
            fmax=fmax,
            groups=groups,
            paired=paired,
        )
        return fit_latency(sample, options, rng=rng, progress=_announce(sample, method))
