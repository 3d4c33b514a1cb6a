"""Every method's answer on the same data, in one call."""

import logging
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .checks import check_tail, warn
from .estimate import prepare_sample, run_method
from .methods.choice import choose_methods, failure_text
from .methods.table import MAP_METHODS, ONSET_METHODS
from .results.comparison import Comparison


def compare_methods(
    data: Any,
    *,
    methods: str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
    contrast: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    as_map: bool | None = None,
    adjacency: Any = None,
    src: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    **method_kw: Any,
) -> Comparison:
    """Run several methods on the same time course or map.

    A method that fails is warned of and listed in ``failures``, and the others go on. If all
    fail, the first error is raised.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | mne.Evoked | list | dict
        Anything that :func:`estimate_onset` or :func:`estimate_map` takes.
    methods : str | list of str | dict | None
        The methods' names; by default all. A dict gives each its own options, as in
        ``{"holm": {}, "cluster_mass": {"t_power": 2}}``. With ``"method"`` among the options the
        key is a label of your choice, so that one method can be run in several ways.
    contrast : tuple | dict | str | None
        As in :func:`estimate_onset`.
    picks : str | list | slice | None
        The channels to average or, with ``as_map=True``, to map.
    tmin, tmax : float | None
        The first and last time to analyse, in seconds.
    tail : -1 | 0 | 1 | None
        As in :func:`estimate_onset`.
    rng : int | numpy.random.Generator | None
        The seed or generator. With a seed, each result is that of the method run alone with it.
    n_jobs : int | None
        The number of workers of each method; -1 uses every processor.
    verbose : bool | str | int | None
        The log level, as in MNE. Progress is shown at ``"info"``.
    noise_cov : mne.Covariance | None
        As in :func:`estimate_onset`.
    weights : "pcp" | None
        As in :func:`estimate_onset`.
    as_map : bool | None
        Whether to compare maps, as :func:`estimate_map` makes them. By default only where the data
        can be nothing else, or ``adjacency`` is given.
    adjacency : sparse matrix | ndarray | tuple | False | None
        As in :func:`estimate_map`.
    src : mne.SourceSpaces | None
        As in :func:`estimate_map`.
    groups : list | dict | None
        Each participant's group, in order or by name.
    paired : bool | None
        What the lists of a dict of averages hold, as in :func:`from_evokeds`.
    **method_kw
        Options for every method that takes them, such as ``alpha``, ``n_permutations`` or
        ``backend``.

    Returns
    -------
    comparison : Comparison
        ``comparison[method]`` is an :class:`OnsetResult` or a :class:`MapResult`.

    See Also
    --------
    study_accuracy, study_reliability : Which of the methods to trust.
    """
    check_tail(tail)
    if as_map is None and adjacency is not None:
        as_map = True
    seed = rng if isinstance(rng, Integral) else int(np.random.default_rng(rng).integers(2**63))
    reading = dict(contrast=contrast, picks=picks, tmin=tmin, tmax=tmax, weights=weights)
    layout = dict(as_map=as_map, adjacency=adjacency, src=src, groups=groups, paired=paired)
    results, errors = {}, {}
    with mne.use_log_level(verbose):
        sample = prepare_sample(data, noise_cov=noise_cov, **reading, **layout)
        table = ONSET_METHODS if sample.source.rows is None else MAP_METHODS
        chosen = choose_methods(methods, table, method_kw, {})
        running: dict[str, Any] = dict(tail=tail, rng=seed, n_jobs=n_jobs)
        running["progress"] = logger.isEnabledFor(logging.INFO)
        for position, (label, options) in enumerate(chosen.items(), 1):
            logger.info(f"Running {label} ({position} of {len(chosen)})")
            try:
                results[label] = run_method(sample, **running, **options)
            except Exception as error:
                errors[label] = error
        if not results:
            raise next(iter(errors.values()))
        failures = {label: failure_text(error) for label, error in errors.items()}
        for label, text in failures.items():
            warn(f"{label} failed and is left out of the comparison. {text}")
    return Comparison(results, failures)
