"""The wild bootstrap: a t with a robust standard error, under sign flips of the null residuals.

Unlike a permutation, it holds when the noise differs between groups or grows with a predictor
(Davidson & Flachaire, 2008). For one sample it is the exact sign-flip test.
"""

import numpy as np

from ..arrays import Array
from .fit import Fit, hc2_scales
from .terms import Design

TIE = 1e-5  # Single precision's rounding, with room.
TINY = 1e-30


def weighted_null_residuals(design: Design, values: Array, features: Array) -> tuple[Array, Array]:
    """Fit the null model by weighted least squares, so that no unit lends its noise to the others.

    A unit's weight is the inverse of its group's variance, or of its own if there are no groups.

    Parameters
    ----------
    design : Design
        The model and its hypothesis.
    values : ndarray, shape (n_units, n_rows, n_times)
        Curves without gaps, which give the variances of each row.
    features : ndarray, shape (n_units, n_rows, n_features)
        What is fitted.

    Returns
    -------
    residuals : ndarray, shape of features
        The residuals.
    shrinkage : ndarray, shape (n_units, n_rows)
        ``1 - h_ii``, the share of each unit's variance that its residuals keep.
    """
    null = design.basis[:, : design.n_nuisance]
    if not null.size:
        return features, np.ones(values.shape[:2])
    fit = Fit(design, values)
    if design.groups is None:
        squares = np.mean(fit.null_residuals**2, axis=-1)
        variances = squares / (1 + TIE - np.sum(null**2, axis=1, keepdims=True))
    else:
        members = np.eye(design.groups.max() + 1)[design.groups]
        squares = members.T @ np.mean(fit.residuals**2, axis=-1)
        variances = members @ (squares / (members.T @ (1 + TIE - design.leverages) + TINY)[:, None])
    residuals, shrinkage = np.empty(features.shape), np.empty(variances.shape)
    for row, variance in enumerate(variances.T):
        sd = np.sqrt(variance + 1e-6 * variance.max() + TINY)[:, None]
        basis = np.linalg.qr(null / sd)[0]
        residuals[:, row] = features[:, row] - sd * basis @ (basis.T @ (features[:, row] / sd))
        shrinkage[:, row] = 1 + TIE - np.sum(basis**2, axis=1)
    return residuals, shrinkage


def flipped_t(design: Design, features: Array, signs: Array) -> Array:
    """Return t with the HC2 standard error: Student's for one sample, Welch's for two groups.

    With loads ``l``, leverages ``h`` and residuals ``e``,
    ``t = sum(l y) / sqrt(sum(l**2 e**2 / (1 - h)))``.

    Parameters
    ----------
    design : Design
        With one contrast.
    features : ndarray, shape (n_features, n_units)
        The values ``y``.
    signs : ndarray, shape (n_units, n_draws)
        What each draw multiplies the units by.

    Returns
    -------
    t : ndarray, shape (n_features, n_draws)
        The statistic.
    """
    basis, loads = design.basis, design.loads[0] / np.abs(design.loads).max()
    if design.n_columns == 1 and np.ptp(loads) < TIE:
        return _one_sample_t(features * np.sign(loads[0]), signs)
    weights = hc2_scales(loads[:, None], design.leverages[:, None])[:, 0] ** 2
    fit, cross = (features * part[:, None] @ signs for part in (basis.T, basis.T * weights))
    explained = np.sum(fit * (2 * cross - np.tensordot(basis.T * weights @ basis, fit, 1)), axis=0)
    variance = np.maximum((features**2 @ weights)[:, None] - explained, TINY)
    return np.tensordot(loads @ basis, fit, 1) / np.sqrt(variance)


def _one_sample_t(features: Array, signs: Array) -> Array:
    """Sign flips leave the sum of squares alone, so this takes one product."""
    n = len(signs)
    norms = np.sqrt(n * np.einsum("fu,fu->f", features, features) + TINY)[:, None]
    # The observed t, of one column, is compared with the others', so it gets double precision.
    dtype = np.float32 if signs.shape[1] > 1 else np.float64
    r = (features / norms).astype(dtype) @ signs.astype(dtype)
    left = np.maximum(1 - r * r, TIE)
    r *= (n - 1) ** 0.5
    return np.divide(r, np.sqrt(left, out=left), out=r)
