"""The entry point of model checks, and the posterior predictive checks of the published model."""

import logging
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_choice, check_count
from ..design.fit import Fit
from ..design.terms import Design
from ..docs import fill_doc
from ..estimate import run_method
from ..glm.result import GLMResult
from ..latency.multilevel.result import LatencyModel
from ..methods.odds.fit import OddsFit, fit_odds
from ..methods.odds.onset import bgamm_odds
from ..methods.run import Run, about
from ..methods.table import ONSET_METHODS, check_design, check_options, find_method
from ..prepare import data_options, prepare_sample, refuse_pattern
from ..results.base import Result
from ..results.onset import OnsetResult
from .onset_check import check_onset
from .predictive_result import ModelCheck
from .runner import Runner, generator_for
from .timing_check import check_timing

_PER_TASK = 10
_N_BINS = 40
_MAX_LAGS = 50
_LIMITS = (0.025, 0.975)


@mne.verbose
@fill_doc
def check_model(
    data: Any,
    *,
    method: str = "bgamm_odds",
    contrast: Any = None,
    picks: Any = None,
    n_replicates: int = 200,
    tmin: float | None = None,
    tmax: float | None = None,
    checkpoint: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    groups: Any = None,
    paired: bool | None = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
    **method_kw: Any,
) -> ModelCheck:
    """Check whether a fitted model could have produced the data.

    Data sets are simulated as if the fit were right, and statistics of their residuals are compared
    with those of the real data. Where they differ, the model is wrong in that respect. See
    :doc:`/checking`.

    Parameters
    ----------
    data : OnsetResult | LatencyModel | TimeCourses | mne.Epochs | mne.Evoked | list | dict
        A result of the default method or of :func:`model_latency`, which needs only
        ``n_replicates`` and ``rng``. Or data as in :func:`estimate_onset`, to fit ``method`` to.
    method : "bgamm_odds" | "bgamm"
        The model to fit to data: the published one, or that of :func:`estimate_onset`'s default.
    %(contrast)s
    %(picks)s
    n_replicates : int
        The number of simulated data sets, from 50 to 10,000.
    %(tmin_tmax)s
    checkpoint : path-like | None
        For ``"bgamm_odds"``, a file of finished replicates, from which the same call resumes.
    rng : int | numpy.random.Generator | None
        The seed or generator.
    %(n_jobs)s
    %(verbose)s
    %(groups)s
    %(paired)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    **method_kw
        Options of the method. Here ``backend`` is ``"laplace"`` by default.

    Returns
    -------
    check : ModelCheck
        A table of the statistics, advice on those that fail, and a plot.

    See Also
    --------
    choose_k : Choose the basis dimension and the threshold.
    """
    n_replicates = check_count("n_replicates", n_replicates, 50, 10_000)
    if isinstance(data, Result) and not isinstance(data, GLMResult):
        _refuse_options({**data_options(locals()), **method_kw, "checkpoint": checkpoint})
        return _check_result(data, n_replicates, rng)
    check_choice("method", method, ("bgamm_odds", "bgamm"))
    check_options(method, find_method(method, ONSET_METHODS), method_kw)
    refuse_pattern(combine, "check_model")
    sample = prepare_sample(data, as_map=False, **data_options(locals()))
    if method == "bgamm":
        seed = _seed(rng)
        result = run_method(sample, method, rng=seed, **{"backend": "laplace", **method_kw})
        return check_onset(result, n_replicates, seed)
    check_design("bgamm_odds", sample)
    options = {**(bgamm_odds.__kwdefaults__ or {}), "backend": "laplace", **method_kw}
    identity = {"data": sample, "options": options}
    runner = Runner("Checking the model", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
    progress = mne.utils.logger.isEnabledFor(logging.INFO)
    run = Run("bgamm_odds", 0, generator_for(runner.seed, "fit"), progress=progress)
    fit = fit_odds(sample, run, **options)

    model = fit.model
    seen = model.values[model.weights > 0]
    low, high = seen.min() - np.ptp(seen) / 2, seen.max() + np.ptp(seen) / 2
    if model.family != "gaussian":
        low, high = max(low, 0), min(high, 1)
    edges = np.linspace(low, high, _N_BINS + 1)
    light = replace(fit, posterior=replace(fit.posterior, idata=None))
    batches = runner.map(partial(_replicate, light, edges), range(-(-n_replicates // _PER_TASK)))
    pairs = [pair for batch in batches for pair in batch][:n_replicates]

    def gathered(name: str) -> Array:
        """Return an array of shape (2, n_replicates, ...): the observed, then the replicated."""
        return np.array([[each[name] for each in pair] for pair in pairs]).swapaxes(0, 1)

    axes = {
        "effect": sample.times,
        "density": model.centre + model.scale * (edges[1:] + edges[:-1]) / 2,
        "lags": np.arange(_count_lags(len(sample.times))) * model.step,
    }
    curves = {name: _band(x, *gathered(name)) for name, x in axes.items()}
    names = [name for name in pairs[0][0] if name not in axes]
    table = pd.DataFrame([_compare(name, *gathered(name)) for name in names])
    labels = about(sample, run, fit.settings, (*fit.posterior.problems, *sample.notes))
    return ModelCheck(labels, table, curves, n_replicates, runner.seed)


def _seed(rng: Any) -> int:
    return int(rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**63))


def _refuse_options(options: dict[str, Any]) -> None:
    given = [
        name
        for name, value in options.items()
        if value is not None and (name != "combine" or value != "mean")
    ]
    if given:
        raise TypeError(
            f"A result is checked as it was fitted, so check_model takes no {', '.join(given)} "
            "with it. Leave that out, or pass the data."
        )


def _check_result(result: Result, n_replicates: int, rng: Any) -> ModelCheck:
    if isinstance(result, OnsetResult):
        return check_onset(result, n_replicates, _seed(rng))
    if isinstance(result, LatencyModel):
        return check_timing(result, n_replicates, _seed(rng))
    raise TypeError(
        "check_model takes one time course's onset, or a model of latencies; got "
        f"{type(result).__name__}. Pass a term, as effects['a'], or a row, as result.row('Cz')."
    )


def _replicate(fit: OddsFit, edges: Array, task: int, rng: np.random.Generator) -> list[Any]:
    """For a few draws, describe the real data and a simulated set."""
    model, pairs = fit.model, []
    span = np.linalg.qr(model.population.time)[0]
    for theta, phi, beta, u in fit.posterior.sample(_PER_TASK, rng):
        eta = model.predict(beta, u)
        pairs.append(
            [
                _describe_values(fit, values, edges)
                | _describe_residuals(fit, model.residuals(values, eta, theta, phi)[:, 0], span)
                for values in (model.values, model.simulate(eta, theta, phi, rng))
            ]
        )
    return pairs


def _describe_values(fit: OddsFit, values: Array, edges: Array) -> dict[str, Any]:
    model, series, seen = fit.model, fit.series, fit.model.weights > 0
    data = np.where(seen, model.centre + model.scale * values, np.nan)[:, 0]
    return {
        "effect": Fit(Design(series.design, series.weights @ series.points), data).effect[0],
        "density": np.histogram(values[seen], edges)[0] / seen.sum(),
    }


def _count_lags(n_times: int) -> int:
    return int(np.clip(n_times // 4, 2, _MAX_LAGS))


def _describe_residuals(fit: OddsFit, residuals: Array, span: Array) -> dict[str, Any]:
    """Return statistics of residuals (n_series, n_times); all but the first ignore their scale."""
    seen, n_times = fit.model.weights[:, 0] > 0, residuals.shape[1]
    sd = np.sqrt(np.sum(residuals**2) / seen.sum())
    r = residuals / sd
    lags = [
        np.sum(r[:, lag:] * r[:, : n_times - lag])
        / max(np.sum(seen[:, lag:] & seen[:, : n_times - lag]), 1)
        for lag in range(_count_lags(n_times))
    ]
    starts = np.unique(np.arange(10) * n_times // 10)
    statistics = {
        "lags": lags,
        "residual_sd": sd,
        "autocorrelation": lags[1],
        "slow_deviations": np.sum(np.add.reduceat(r, starts, axis=1) ** 2) / seen.sum(),
        "uneven_variance": np.std(
            np.sum(r**2, axis=0)[seen.any(axis=0)] / seen.sum(axis=0)[seen.any(axis=0)]
        ),
        "kurtosis": np.sum((r * r) ** 2) / seen.sum(),
    }
    design = fit.series.design
    if len(design) > design.shape[1] and span.shape[1] < n_times:
        # What the basis cannot express should cancel across series, as noise does.
        beyond = r - r @ span @ span.T
        separate = np.sum((design**2).T @ beyond**2)
        statistics["missed_shape"] = np.sum((design.T @ beyond) ** 2) / separate
    return statistics


def _band(x: Array, observed: Array, replicated: Array) -> pd.DataFrame:
    lower, upper = np.quantile(replicated, _LIMITS, axis=0)
    means = {"observed": observed.mean(axis=0), "replicated": replicated.mean(axis=0)}
    return pd.DataFrame({"x": x, **means, "lower": lower, "upper": upper})


def _compare(name: str, observed: Array, replicated: Array) -> dict[str, Any]:
    rarer = min(np.sum(replicated >= observed), np.sum(replicated <= observed))
    p_value = min(1.0, 2 * (rarer + 1) / (len(observed) + 1))
    lower, upper = np.quantile(replicated, _LIMITS)
    return {
        "statistic": name,
        "observed": observed.mean(),
        "replicated": replicated.mean(),
        "lower": lower,
        "upper": upper,
        "z": np.mean(observed - replicated) / np.std(observed - replicated),
        "p_value": p_value,
        "misfit": p_value < 0.05,
    }
