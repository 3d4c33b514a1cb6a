"""The exact log evidence of linear models, on arrays."""

import numpy as np
from scipy.special import gammaln

from ..arrays import Array
from ..stats.column_space import orthonormalise

_ROUNDING = 1e-12


def model_columns(design: Array, counts: Array) -> Array:
    """Return an orthonormal basis of what a weighted design adds to the intercept."""
    centred = (design - counts @ design / counts.sum()) * (np.ptp(design, axis=0) > 0)
    return orthonormalise(centred * np.sqrt(counts)[:, None]).columns


def linear_log_evidence(
    values: Array, designs: list[Array], counts: Array, prior_scale: float, sd: Array | None = None
) -> Array:
    """Integrate ``y = mu + X beta + noise`` over all its parameters, at each point.

    Observation i is the mean of ``counts[i]`` trials, so its noise has variance ``sigma² /
    counts[i]``. The priors are ``p(mu, sigma²) = 1 / sigma²``, which all models share, and
    Zellner's ``beta ~ N(0, g sigma² (X'WX)⁻¹)`` with centred X and ``g = prior_scale² N`` for N
    trials. With n observations, p regressors and a total sum of squares T::

        log p(y) = log Gamma((n - 1) / 2) - (n - 1) / 2 log(pi T) + (sum(log counts) - log N) / 2
                   + (n - 1 - p) / 2 log(1 + g) - (n - 1) / 2 log(1 + g (1 - R²))

    Parameters
    ----------
    values : ndarray, shape (n_observations, n_points)
        Trials or averages, with no gaps.
    designs : list of ndarray, shape (n_observations, n_regressors)
        Each model's regressors, beside the intercept.
    counts : ndarray, shape (n_observations,)
        The trials in each observation.
    prior_scale : float
        The prior SD of the effect of one SD of a regressor, in SDs of a trial's noise.
    sd : ndarray, shape of values | None
        The SD across each average's trials. With it, the evidence is that of the trials.

    Returns
    -------
    log_evidence : ndarray, shape (n_models, n_points)
        NaN where the observations do not vary.
    """
    n_trials = counts.sum()
    mean = counts @ values / n_trials
    centred = (values - mean) * np.sqrt(counts)[:, None]
    total = np.einsum("ip,ip->p", centred, centred)
    df, constant = len(values) - 1, np.log(counts).sum() / 2
    if sd is not None:
        total += (counts - 1) @ sd**2
        df, constant = n_trials - 1, 0.0
    total[total <= n_trials * (_ROUNDING * mean) ** 2] = np.nan
    null = gammaln(df / 2) - df / 2 * np.log(np.pi * total) + constant - np.log(n_trials) / 2
    g = prior_scale**2 * n_trials
    evidence = np.empty((len(designs), values.shape[1]))
    for model, design in enumerate(designs):
        columns = model_columns(design, counts)
        unexplained = np.maximum(1 - ((columns.T @ centred) ** 2).sum(axis=0) / total, 0)
        fit = (df - columns.shape[1]) * np.log1p(g) - df * np.log1p(g * unexplained)
        evidence[model] = null + fit / 2
    return evidence
