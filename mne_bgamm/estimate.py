"""The entry points: from data to an onset, or to a map of onsets."""

import logging
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .checks import argument, check_tail, log_level
from .data.sample import Sample
from .design import single_case
from .docs import fill_doc
from .effect_band import with_band
from .item_results import with_items
from .latency.fit import fit_latency
from .latency.options import LatencyOptions, latency_options
from .latency.result import LatencyResult
from .methods.bgamm.words import priors
from .methods.run import Run
from .methods.table import MAP_METHODS, ONSET_METHODS, check_design, check_options, find_method
from .prepare import data_options, prepare_sample
from .results.map import MapResult
from .results.onset import OnsetResult
from .sensitivity import can_allow_for_filters, sensitivity_notes
from .stats.item_units import with_item_units
from .stats.unit_curves import unit_curves


def check_arguments(table: dict[str, str], method: str, tail: Any, options: Any) -> Any:
    """Refuse an unknown method, option or tail; return the method's function."""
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
    prior: str = "",
    **method_kw: Any,
) -> Any:
    """Run a named method on a sample, for a time course or a map as the sample is."""
    table = MAP_METHODS if sample.is_map else ONSET_METHODS
    function = check_arguments(table, method, tail, method_kw)
    check_design(method, sample)
    if sample.unsigned:
        if tail == -1:
            what = "A pattern" if sample.pattern else "A difference among three or more levels"
            raise ValueError(f"{what} has no sign: omit {argument('tail')}.")
        tail = 0  # MNE writes tail=1 for F.
    elif tail is None:
        # Scores can only be above chance, but their differences and slopes go either way.
        tail = sample.against_chance
    run = Run(
        method, int(tail), np.random.default_rng(rng), _count_workers(n_jobs), progress, prior
    )
    # The default method and the band work on whole curves, and the classical tests on t.
    units = with_item_units(sample)
    result = function(units if method == "bgamm" else sample, run, **method_kw)
    result = with_items(with_band(result, units), sample)
    settings = result.about.settings
    if sample.trial_weights is not None:
        settings = {**settings, "weights": sample.trial_weights}
    if sample.filtered:
        settings = {**settings, "filtered": sample.filtered}
    own = list(sample.notes)
    if method == "bgamm":

        def refit(changed: Sample) -> OnsetResult:
            again = replace(run, rng=np.random.default_rng(0), progress=False)
            options = method_kw | {"backend": "laplace"}
            return find_method(method, ONSET_METHODS)(changed, again, **options)

        result = replace(result, priors=priors())
        if can_allow_for_filters(sample):
            own = [text for text in own if text not in sample.filter_notes]
        own += sensitivity_notes(result, replace(units, crossed=None), refit)
    alone = [single_case.NOTE] * single_case.is_single_case(sample.design)
    notes = tuple(dict.fromkeys((*result.about.notes, *alone, *own)))
    about = replace(result.about, settings=settings, notes=notes)
    return replace(result, about=about, unit_curves=unit_curves(sample))


def run_latency(
    sample: Sample, options: LatencyOptions, *, rng: Any = None, progress: bool = False
) -> LatencyResult:
    """Estimate the latency of a sample's effect, over its participants and any items."""
    return with_items(
        fit_latency(with_item_units(sample), options, rng=rng, progress=progress), sample
    )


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
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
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
        ``"tfce"``, ``"bayes_factor"`` or ``"change_point"``.
    %(tmin_tmax)s
    %(tail)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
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
        check_arguments(ONSET_METHODS, method, tail, method_kw)
        sample = prepare_sample(data, as_map=False, allow_omnibus=True, **data_options(locals()))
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
    items: str | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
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
    %(items)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    %(method_kw)s

    Returns
    -------
    result : MapResult
        The ``mask`` and ``effect``, of shape (n_rows, n_times), and the ``onsets`` of the rows.
    """
    with log_level(verbose):
        check_arguments(MAP_METHODS, method, tail, method_kw)
        sample = prepare_sample(
            data,
            as_map=True,
            adjacency=adjacency,
            src=src,
            allow_omnibus=True,
            **data_options(locals(), combine="mean"),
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
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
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
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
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
        sample = prepare_sample(data, as_map=False, **data_options(locals()))
        return run_latency(sample, options, rng=rng, progress=_announce(sample, method))
