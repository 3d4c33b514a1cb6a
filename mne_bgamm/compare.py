"""Every method's answer on the same data, in one call."""

import logging
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from mne.utils import logger

from .checks import check_tail, log_level, warn
from .docs import fill_doc
from .estimate import run_method
from .methods.choice import choose_methods, failure_text
from .methods.table import MAP_METHODS, ONSET_METHODS
from .prepare import data_options, prepare_sample
from .results.comparison import Comparison


@fill_doc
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
    covariates: Any = None,
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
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
    %(contrast)s
    picks : str | list | slice | dict | None
        The channels to average or, with ``as_map=True``, to map; or the weights of their sum.
    %(tmin_tmax)s
    %(tail)s
    rng : int | numpy.random.Generator | None
        The seed or generator. With a seed, each result is that of the method run alone with it.
    n_jobs : int | None
        The number of workers of each method; -1 uses every processor.
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    as_map : bool | None
        Whether to compare maps, as :func:`estimate_map` makes them. By default only where the data
        can be nothing else, or ``adjacency`` is given.
    %(adjacency)s
    %(src)s
    %(groups)s
    %(paired)s
    %(covariates)s
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    %(method_kw_shared)s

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
    results, errors = {}, {}
    with log_level(verbose):
        sample = prepare_sample(
            data,
            as_map=as_map,
            adjacency=adjacency,
            src=src,
            allow_omnibus=True,
            **data_options(locals()),
        )
        table = MAP_METHODS if sample.is_map else ONSET_METHODS
        chosen = choose_methods(methods, table, method_kw, {})
        progress = logger.isEnabledFor(logging.INFO)
        for position, (label, options) in enumerate(chosen.items(), 1):
            logger.info(f"Running {label} ({position} of {len(chosen)})")
            try:
                results[label] = run_method(
                    sample, tail=tail, rng=seed, n_jobs=n_jobs, progress=progress, **options
                )
            except Exception as error:
                errors[label] = error
        if not results:
            raise next(iter(errors.values()))
        failures = {label: failure_text(error) for label, error in errors.items()}
        for label, text in failures.items():
            warn(f"{label} failed and is left out of the comparison. {text}")
    return Comparison(results, failures)
