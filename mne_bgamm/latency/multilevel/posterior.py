"""Sampling the regression of latencies, and naming its draws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...methods.run import Run
from ...sampling.nuts import SamplerSettings, sample_nuts
from ...timing.contrasts import Contrasts
from ...timing.fit import TimingFit, regression_of
from ...timing.likelihood import Likelihoods
from ...timing.regression import Regression
from ..own import OwnLatencies, anchor_error
from .columns import Columns
from .priors import BETWEEN, WITHIN, make_priors

_LAPLACE_DRAWS = 4000
_DRAWS_TO_POOL = 20


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of the regression, in seconds.

    Attributes
    ----------
    terms : ndarray, shape (n_draws, n_columns)
        The betas. The intercept is a latency.
    sds : dict of ndarray, shape (n_draws,)
        The SDs between people, and of their contrasts, by name.
    pooled, pooled_se : ndarray, shape (n_curves,)
        Each curve's latency given all the data; NaN if it was not used.
    priors : dict of str
        As they are printed.
    idata : arviz.InferenceData | xarray.DataTree | None
        From PyMC.
    problems : tuple of str
        What was warned of.
    """

    terms: Array
    sds: dict[str, Array]
    pooled: Array
    pooled_se: Array
    priors: dict[str, str]
    idata: Any
    problems: tuple[str, ...]


def measure_regression(
    fit: TimingFit, own: OwnLatencies, measure: str
) -> tuple[Regression, Contrasts, float]:
    """Return the regression of a measure, its rows, and the latency at which it is zero."""
    if measure == "shift":
        return fit.regression, fit.contrasts, own.anchor
    latency, origin = own.latency[fit.used], float(np.median(own.latency[fit.used]))
    contrasts = fit.layout.contrasts(latency)
    rows = contrasts.stacked()
    likelihoods = Likelihoods.normal(rows @ (latency - origin), rows**2 @ own.se[fit.used] ** 2)
    return regression_of(likelihoods, fit.layout, contrasts), contrasts, origin


def _named_sds(
    fit: TimingFit, contrasts: Contrasts, columns: Columns
) -> tuple[list[str], dict[str, Array]]:
    """Name the groups that have an SD between people, and weigh the strata of each term within."""
    numbers = np.unique(fit.layout.groups_of_people())
    groups = columns.groups[numbers].tolist() if len(numbers) > 1 else ["all"]
    terms = np.array([*columns.terms, "residual"])[contrasts.columns]
    return groups, {str(x): contrasts.variance_shares(terms == x) for x in dict.fromkeys(terms)}


def sample_posterior(
    fit: TimingFit,
    own: OwnLatencies,
    columns: Columns,
    measure: str,
    priors: dict[str, Any],
    sampler: SamplerSettings | None,
    run: Run,
) -> Posterior:
    """Draw the terms and the SDs by NUTS, or from their Laplace approximation."""
    regression, contrasts, origin = measure_regression(fit, own, measure)
    length, (groups, slopes) = fit.window.length, _named_sds(fit, contrasts, columns)
    origin = fit.window.start + length * origin
    owners = [
        *columns.terms,
        *[BETWEEN] * len(groups),
        *[WITHIN] * (regression.n_strata - len(groups)),
    ]
    factors = length / np.r_[columns.scales, np.ones(regression.n_strata)]
    texts, functions = make_priors(priors, owners, factors, origin)
    regression = replace(regression, priors=functions)
    # Every shift counts from the template's peak, whose error is thus the intercept's alone.
    error, seed = length * anchor_error(fit) * (measure == "shift"), run.rng.integers(2**63)

    def named(x: Array) -> dict[str, Array]:
        terms, sds = regression.split(x)
        terms = terms * length / columns.scales
        terms[:, 0] += np.random.default_rng(seed).normal(origin, error, len(x))
        between, within = np.split(length * sds, [len(groups)], axis=1)
        if not slopes:
            return {"terms": terms, BETWEEN: between}
        within = np.sqrt(within**2 @ np.transpose(list(slopes.values())))
        return {"terms": terms, BETWEEN: between, WITHIN: within}

    mode, idata, problems = regression.mode(), None, ()
    if sampler is None:
        x = regression.laplace(mode.x, _LAPLACE_DRAWS, run.rng)
    else:
        import xarray as xr

        chains = sample_nuts(
            regression,
            mode.x,
            mode.covariance,
            sampler,
            rng=run.rng,
            progress=run.progress,
            variables=named,
            dims={"terms": ["term"], BETWEEN: ["group"], WITHIN: ["within"]},
            coords={"term": columns.names, "group": groups, "within": list(slopes)},
        )
        x, idata, problems = chains.x, chains.idata, chains.problems  # type: ignore[assignment]
        people = np.unique(columns.layout.people[fit.used])
        delays = length * regression.draw_rows(x, len(people), run.rng)
        delays = delays.reshape(sampler.chains, sampler.draws, -1)
        delays -= length * x[:, :1].reshape(sampler.chains, sampler.draws, 1)
        labels = {"subject": columns.subjects[people]}
        idata.posterior["delay"] = xr.DataArray(delays, labels, ("chain", "draw", "subject"))

    draws = named(x)
    sds = {f"{BETWEEN}[{name}]": draws[BETWEEN][:, i] for i, name in enumerate(groups)}
    sds |= {f"{WITHIN}[{name}]": draws[WITHIN][:, i] for i, name in enumerate(slopes)}
    means, variances = regression.rows(x[:: max(len(x) // _DRAWS_TO_POOL, 1)])
    to_curves = contrasts.to_curves()
    means, variances = means @ to_curves, variances @ to_curves**2
    pooled, pooled_se = np.full((2, len(fit.used)), np.nan)
    pooled[fit.used] = origin + length * means.mean(axis=0)
    pooled_se[fit.used] = length * np.sqrt(variances.mean(axis=0) + means.var(axis=0))
    return Posterior(draws["terms"], sds, pooled, pooled_se, texts, idata, problems)
