"""The covariance of what a template leaves: a sum of kernels whose weights are learnt.

The kernels are squared exponentials, from white noise to a whole window in steps of two. Their sums
take in white, pink and low-passed noise, and people's smooth deviations from the template.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import helmert

from ..arrays import Array
from . import constants

_WHITE = 0.3  # The length scale, in points, at which neighbouring points are uncorrelated.
_N_STEPS = 5
_SMALLEST_VARIANCE = 1e-7  # Curves without any noise must still have an inverse.


@dataclass(frozen=True, eq=False)
class Covariance:
    """``k(lag) = sum_j weights_j exp(-lag² / (2 scales_j²))``.

    Attributes
    ----------
    scales : ndarray, shape (n_kernels,)
        The length scales, in windows. The first is that of white noise.
    weights : ndarray, shape (n_kernels,)
        The kernels' variances.
    """

    scales: Array
    weights: Array

    def __call__(self, lags: Array) -> Array:
        """Return the covariance at lags of any shape."""
        return np.exp(-0.5 * (lags[..., None] / self.scales) ** 2) @ self.weights

    def among(self, points: Array) -> Array:
        """Return the covariance matrix of points."""
        return self(points[:, None] - points)


def fit_covariance(
    points: Array, scatter: Array, known: Array | float = 0.0, start: Covariance | None = None
) -> Covariance:
    """Maximise the Gaussian likelihood of residuals over the kernels' weights.

    With ``P`` the inverse of the whole covariance, each step multiplies the weight of kernel ``K``
    by ``(tr(P S P K) / tr(P K)) ** 0.8``. That keeps it positive, and is 1 at the maximum.

    Parameters
    ----------
    points : ndarray, shape (n_points,)
        The times, in windows.
    scatter : ndarray, shape (n_points, n_points)
        ``S``, the mean outer product of the residuals. Their levels are ignored.
    known : ndarray, shape (n_points, n_points) | float
        A part of the covariance that is known, and is left out of the result.
    start : Covariance | None
        An earlier fit, to go on from.

    Returns
    -------
    covariance : Covariance
        With at least the nugget of white noise.
    """
    n_points = len(points)
    octaves = 2.0 ** np.arange(-5, 1)
    scales = np.r_[_WHITE / n_points, octaves[octaves > 1.5 * _WHITE / n_points]]
    kernels = np.exp(-0.5 * ((points[:, None] - points) / scales[:, None, None]) ** 2)
    kernels = kernels.reshape(len(scales), -1)
    variance = max(np.trace(scatter) / n_points - scatter.mean(), _SMALLEST_VARIANCE)
    nugget = constants.NUGGET * variance * (scales == scales[0])
    weights = np.full(len(scales), variance / len(scales))
    if start is not None:
        weights = np.maximum(start.weights - nugget, 1e-3 * weights)
    centred = _without_level(n_points)
    for _ in range(_N_STEPS):
        whole = ((weights + nugget) @ kernels).reshape(scatter.shape) + known
        precision = centred.T @ np.linalg.inv(centred @ whole @ centred.T) @ centred
        seen = np.maximum(kernels @ (precision @ scatter @ precision).ravel(), 0)
        weights *= (seen / (kernels @ precision.ravel())) ** 0.8
    return Covariance(scales, weights + nugget)


@cache
def _without_level(n_points: int) -> Array:
    """Return orthonormal rows that span all but a constant."""
    return helmert(n_points)


def precision_with_level(covariance: Array, level: float = np.inf) -> tuple[Array, Array]:
    """Invert covariances of curves that each have a normal level as well.

    Parameters
    ----------
    covariance : ndarray, shape (..., n_points, n_points)
        ``C``, whose inverse is ``P``.
    level : float
        The variance of the level. By default its prior is flat, and it is ignored.

    Returns
    -------
    precision : ndarray, shape (..., n_points, n_points)
        ``P - P 1 1' P / total``, where ``total = 1' P 1 + 1 / level``.
    log_determinant : ndarray, shape (...)
        ``log det C + log total``, which is right up to a constant.
    """
    precision = np.linalg.inv(covariance)
    sums = precision.sum(axis=-1)
    total = sums.sum(axis=-1) + 1 / level
    precision -= sums[..., None] * sums[..., None, :] / total[..., None, None]
    return precision, np.linalg.slogdet(covariance)[1] + np.log(total)


def level_variance(covariance: Array, scatter: Array) -> float:
    """Return the variance of the residuals' levels, beyond what their covariance explains."""
    weights = np.linalg.solve(covariance, np.ones(len(covariance)))
    explained = 1 / weights.sum()
    return float(max(weights @ scatter @ weights * explained**2 - explained, 1e-3 * explained))


def robust_covariance(points: Array, residuals: Array) -> Covariance:
    """Fit the covariance to residuals (n_curves, n_points) that follow Student's t."""
    residuals = residuals - residuals.mean(axis=1, keepdims=True)
    covariance = fit_covariance(points, residuals.T @ residuals / len(residuals))
    for _ in range(2):
        precision = precision_with_level(covariance.among(points))[0]
        weights = 1 / (constants.NOISE_DOF + np.sum(residuals @ precision * residuals, axis=1))
        scatter = residuals.T * weights @ residuals / weights.sum()
        covariance = fit_covariance(points, scatter, start=covariance)
    return covariance
