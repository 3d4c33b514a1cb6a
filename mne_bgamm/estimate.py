"""The entry points: from data to an onset, or to a map of onsets."""

import logging
import re
import warnings
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .checks import check_tail, warn
from .data.contrasts import apply_contrast
from .data.inputs import read_input
from .data.sample import Sample
from .data.time_courses import TimeCourses
from .glm.group import is_first_level, pseudo_trials, unpack_betas
from .methods.run import Run
from .methods.table import MAP_METHODS, ONSET_METHODS, check_options, find_method
from .results.map import MapResult
from .results.onset import OnsetResult


def _read(data: Any, contrast: Any, weights: str | None, **options: Any) -> tuple[TimeCourses, Any]:
    if not (weights is None or (isinstance(weights, str) and weights == "pcp")):
        raise ValueError(
            "weights must be 'pcp' or None. The weights of conditions go in contrast, as a dict."
        )
    if is_first_level(data):
        data, contrast = unpack_betas(data, contrast, grouped=options.get("groups") is not None)
    if weights is None:
        return read_input(data, contrast, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        courses, contrast = read_input(data, contrast, weigh=pseudo_trials, **options)
    # Participants are weighed one by one, and each would repeat a warning with their own numbers.
    for message in {re.sub(r"\d+", "", str(w.message)): str(w.message) for w in caught}.values():
        warn(message)
    note = "Trials were weighted, per channel, by principal component projection (weights='pcp')."
    return replace(courses, notes=(*courses.notes, note)), contrast


def prepare_courses(
    data: Any, *, contrast: Any = None, weights: str | None = None, **options: Any
) -> TimeCourses:
    """Turn the user's data into time courses, with every trial; options as in `read_input`."""
    return _read(data, contrast, weights, **options)[0]


def prepare_sample(
    data: Any,
    *,
    contrast: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    weights: str | None = None,
    **options: Any,
) -> Sample:
    """Turn the user's data and contrast into independent units; options as in `read_input`."""
    courses, contrast = _read(data, contrast, weights, keep_trials=False, **options)
    sample = apply_contrast(courses, contrast, tmin=tmin, tmax=tmax)
    return replace(sample, trial_weights=weights)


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
    table = ONSET_METHODS if sample.source.rows is None else MAP_METHODS
    function = _check_arguments(table, method, tail, method_kw)
    if tail is None:
        # Scores can only be above chance, but their differences and slopes go either way.
        plain = sample.curve_predictor is None and min(sample.terms.values()) > 0
        tail = sample.source.chance is not None and plain
    run = Run(method, int(tail), np.random.default_rng(rng), _count_workers(n_jobs), progress)
    result = function(sample, run, **method_kw)
    settings = result.about.settings
    if sample.trial_weights is not None:
        settings = {**settings, "weights": sample.trial_weights}
    notes = tuple(dict.fromkeys((*result.about.notes, *sample.notes)))
    return replace(result, about=replace(result.about, settings=settings, notes=notes))


def _estimate(
    data: Any, reading: dict[str, Any], running: dict[str, Any], options: Any, verbose: Any
) -> Any:
    table = MAP_METHODS if reading["as_map"] else ONSET_METHODS
    with mne.use_log_level(verbose):
        # A misspelt option should not cost the time of reading the data.
        _check_arguments(table, running["method"], running["tail"], options)
        sample = prepare_sample(data, **reading)
        design = {"one_sample": "", "groups": "between ", "slope": "slope over "}[sample.kind]
        mne.utils.logger.info(
            f"Running {running['method']} on {sample.contrast or 'the data'} "
            f"({design}{len(sample.labels)} {sample.units})"
        )
        progress = mne.utils.logger.isEnabledFor(logging.INFO)
        return run_method(sample, progress=progress, **running, **options)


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
    **method_kw: Any,
) -> OnsetResult:
    """Estimate when an effect starts and ends.

    The independent units are the participants; with one participant, their trials. One average
    takes its noise from its baseline, or from ``noise_cov``.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        Time courses, anything that :func:`from_epochs` or :func:`from_evokeds` takes, or a list
        of :func:`fit_glm` results, one per participant.
    contrast : tuple | dict | str | None
        ``(a, b)`` is ``a`` minus ``b``, within participants who have both and between groups
        otherwise. A dict gives each label's weight. A label is a condition, a group, ``/`` tags
        of those, or a query of the metadata; for :func:`fit_glm` results, a regressor. The name
        of a numeric column gives the slope on it. One label, or ``None`` for all the data, tests
        against zero or chance.
    picks : str | list | slice | None
        The channels to average, as in :func:`from_epochs`.
    method : str
        ``"bgamm"``, ``"bgamm_odds"``, ``"uncorrected"``, ``"bonferroni"``, ``"holm"``,
        ``"fdr_bh"``, ``"fdr_by"``, ``"max_t"``, ``"cluster_mass"``, ``"cluster_depth"``,
        ``"tfce"`` or ``"change_point"``.
    tmin, tmax : float | None
        The first and last time to analyse, in seconds. A baseline before ``tmin`` is still used
        by the methods that need one.
    tail : -1 | 0 | 1 | None
        Look for negative effects, for either sign, or for positive ones. The default is 1 for
        scores against chance, and 0 otherwise, also for differences of scores.
    rng : int | numpy.random.Generator | None
        The seed or generator of permutations and sampling.
    n_jobs : int | None
        The number of workers; -1 uses every processor.
    verbose : bool | str | int | None
        The log level, as in MNE. Progress is shown at ``"info"``.
    noise_cov : mne.Covariance | None
        For one participant's Evoked, the covariance of single trials. It is divided by ``nave``.
    weights : "pcp" | None
        ``"pcp"`` lowers the weight of outlying trials, channel by channel, before channels are
        averaged. It needs single trials. See :func:`pcp_weights`.
    **method_kw
        The :ref:`method's options <method-options>`. An unknown one is an error that lists them.

    Returns
    -------
    result : OnsetResult
        The windows of the effect, with ``onset`` and ``offset`` in seconds.

    See Also
    --------
    estimate_map : The same along a second axis.
    compare_methods : Several methods on the same data.
    """
    reading = dict(contrast=contrast, picks=picks, tmin=tmin, tmax=tmax, as_map=False)
    reading.update(noise_cov=noise_cov, weights=weights)
    running = dict(method=method, tail=tail, rng=rng, n_jobs=n_jobs)
    return _estimate(data, reading, running, method_kw, verbose)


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
    **method_kw: Any,
) -> MapResult:
    """Estimate where an effect is, and from when, with false positives held over the whole map.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        The rows of the map are the channels of Epochs, Evokeds or :func:`fit_glm` results; the
        frequencies of ``EpochsTFR`` or ``AverageTFR``; the vertices of source estimates; the
        training times of :func:`from_scores`; or the labels of :func:`from_array`. Trials are
        arranged as for :func:`from_epochs`, and averages as for :func:`from_evokeds`.
    contrast : tuple | dict | str | None
        As in :func:`estimate_onset`.
    picks : str | list | slice | None
        The channels, of one type; by default all data channels. A channel that is bad or missing
        for a participant is left out for them. For time-frequency data, the channels to average.
    method : str
        As in :func:`estimate_onset`, except ``"cluster_depth"`` and ``"change_point"``.
    tmin, tmax : float | None
        The first and last time to analyse, in seconds.
    tail : -1 | 0 | 1 | None
        As in :func:`estimate_onset`.
    rng : int | numpy.random.Generator | None
        The seed or generator of permutations and sampling.
    n_jobs : int | None
        The number of workers; -1 uses every processor.
    verbose : bool | str | int | None
        The log level, as in MNE. Progress is shown at ``"info"``.
    noise_cov : mne.Covariance | None
        For one participant's Evoked, the covariance of single trials. It is divided by ``nave``.
    weights : "pcp" | None
        ``"pcp"`` lowers the weight of outlying trials, channel by channel.
    adjacency : sparse matrix | ndarray | tuple | False | None
        Which rows are neighbours: a square matrix, the ``(matrix, names)`` that
        :func:`mne.channels.find_ch_adjacency` returns, or ``False`` for none. By default, MNE's
        for channels and vertices, the next frequency or training time, and none for labels.
    src : mne.SourceSpaces | None
        The source space that all the source estimates are on.
    groups : list | dict | None
        Each participant's group, in order or by name.
    paired : bool | None
        What the lists of a dict of averages hold, as in :func:`from_evokeds`.
    **method_kw
        The :ref:`method's options <method-options>`. An unknown one is an error that lists them.

    Returns
    -------
    result : MapResult
        The ``mask`` and ``effect``, of shape (n_rows, n_times), and the ``onsets`` of the rows.
    """
    reading = dict(contrast=contrast, picks=picks, tmin=tmin, tmax=tmax, as_map=True)
    reading.update(noise_cov=noise_cov, weights=weights, adjacency=adjacency, src=src)
    reading.update(groups=groups, paired=paired)
    running = dict(method=method, tail=tail, rng=rng, n_jobs=n_jobs)
    return _estimate(data, reading, running, method_kw, verbose)
