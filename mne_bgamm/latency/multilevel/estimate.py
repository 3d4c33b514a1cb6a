"""The entry point: how a component's latency depends on the terms of a formula."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mne.utils import logger

from ...checks import argument, check_choice, log_level
from ...design.formula import parse_formula
from ...docs import fill_doc
from ...prepare import data_options
from ..measures import MEASURES
from ..options import LatencyOptions, latency_options
from .curves import read_curves
from .fit import fit_model
from .result import LatencyModel


def model_options(
    method: str = "bgamm", *, measure: str = "shift", **others: Any
) -> LatencyOptions:
    """Check the arguments of `model_latency` that don't concern the data."""
    if method != "bgamm":
        raise ValueError(
            f"A model of latencies has only {argument('method', 'bgamm')}; got {method!r}. For the "
            "jackknife or the bootstrap, use estimate_latency and latency_difference."
        )
    check_choice("measure", measure, ("shift", *MEASURES))
    return replace(latency_options(method, **others), measure=measure)


@fill_doc
def model_latency(
    data: Any,
    formula: str,
    *,
    measure: str = "shift",
    window: tuple[float, float] | None = None,
    sign: int | None = None,
    fraction: float = 0.5,
    factors: Any = None,
    priors: Mapping[str, Any] | None = None,
    contrast: Any = None,
    picks: Any = None,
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
    predictors: Any = None,
    paired: bool | None = None,
    filtered: Any = None,
    baseline: Any = None,
    items: str | None = None,
    **method_kw: Any,
) -> LatencyModel:
    """Model how a component's latency depends on groups, conditions and predictors.

    Each participant's curves are a common shape, with their own level, height, delay and smooth
    deviation. The delays follow the formula, with an intercept and slopes for each participant.
    Only the data in the window decide. See :doc:`/timing`.

    Parameters
    ----------
    data : TimeCourses | list | dict
        Several participants' time courses, or anything that :func:`from_epochs` or
        :func:`from_evokeds` takes. Trials are averaged in each cell of the formula.
    %(formula)s
    measure : "shift" | "rise" | "peak" | "fall" | "area"
        The delay of the whole component, which is the most precise; or, for curves that differ in
        shape, a measure of each curve as in :func:`estimate_latency`.
    window : tuple of float | None
        The times, in seconds, that hold everyone's component. By default the lobe of the grand
        average with the strongest effect, and a quarter more on each side.
    sign : -1 | 1 | None
        Whether the peak is negative or positive. By default that of the strongest effect, or 1
        for scores against chance.
    fraction : float
        The fraction of the peak, or of the area, between 0 and 1.
    %(factors)s
    priors : dict | None
        By term, ``"Intercept"``, ``"sd_between"`` or ``"sd_within"``: a PyMC distribution in
        seconds, such as ``pm.Normal.dist(0, 0.02)`` or the text ``"Normal(0, 0.02)"``. The
        defaults scale with the window, and the result's ``priors`` shows them.
    contrast : tuple | dict | str | None
        Model a difference wave, such as ``("deviant", "standard")``, in each cell of the formula;
        or one label's curves. To compare latencies, use the result's ``contrast``.
    %(picks)s
    method : "bgamm"
        There is no other.
    level : float
        The level of the intervals.
    %(tmin_tmax)s
    %(rng)s
    %(verbose)s
    %(noise_cov)s
    %(weights)s
    covariates : str | list of str | dict | DataFrame | None
        As in :func:`estimate_onset`: variables that every term is adjusted for.
    %(combine)s
    %(fmin_fmax)s
    %(groups)s
    %(predictors)s
    %(paired)s
    %(filtered)s
    %(baseline)s
    items : None
        Items can't be a random factor here, since a latency is that of an average over them.
    **method_kw
        ``backend``, which is ``"pymc"`` or the faster ``"laplace"``, and PyMC's ``draws``,
        ``tune``, ``chains`` and ``target_accept``.

    Returns
    -------
    model : LatencyModel
        Its ``contrast`` gives any difference or slope, and ``participants`` each curve's latency.

    See Also
    --------
    estimate_latency : The latency of one mean curve.
    estimate_effects : When each term starts to change the amplitude.

    Examples
    --------
    >>> p3 = dict(picks="Pz", window=(0.25, 0.7), sign=1)
    >>> model = model_latency(data, "group * condition + age", **p3)  # doctest: +SKIP
    >>> model.contrast(("patient", "control")).interval  # doctest: +SKIP
    """
    with log_level(verbose):
        parsed = parse_formula(formula)
        options = model_options(
            method,
            measure=measure,
            fraction=fraction,
            window=window,
            sign=sign,
            level=level,
            **method_kw,
        )
        if not (priors is None or isinstance(priors, Mapping)):
            raise TypeError(f"priors must be a dict by term, or None; got {priors!r}.")
        curves = read_curves(data, parsed, factors, predictors, **data_options(locals()))
        logger.info(f"Modelling the {measure} of {len(curves.variables)} curves by {formula}")
        progress = logger.isEnabledFor(logging.INFO)
        return fit_model(curves, options, dict(priors or {}), rng=rng, progress=progress)
