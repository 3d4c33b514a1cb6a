"""Curves whose spectrum changes over time: their power by octave, and their covariance.

After a stimulus, people differ more in their slow waves, while fast noise stays as it was. So each
octave ``b`` has a variance ``v_b(t)`` of its own, and with its autocorrelation ``r_b``

    covariance(s, t) = sum_b sqrt(v_b(s) v_b(t)) r_b(s - t).
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import cholesky, lapack, toeplitz

from ...arrays import Array
from ...stats.octaves import octave_power, octaves, with_gains
from . import constants

_UNSEEN_VARIANCE = 1e8  # Times the typical one: no information.


@lru_cache(maxsize=4)
def _correlations(n_times: int) -> Array:
    """Return each octave's correlation matrix, for a spectrum that falls as 1/f within it."""
    lags = np.arange(n_times)
    radians = np.pi * (lags + 0.5 * (lags > 0)) / n_times
    rows = octaves(n_times)[0] / (lags + 2) @ np.cos(np.outer(radians, lags))
    return np.array([toeplitz(row / row[0]) for row in rows])


def smooth(effect: Array, residuals: Array) -> tuple[Array, Array, Array]:
    """Pass the effect through Wiener's filter, by octave and time.

    Returns that curve, its posterior SD, and a curve that keeps only what stands clear of the
    noise, whose slope is the effect's and not the noise's.

    An octave's gain is ``max(1 - k^2 noise / power, 0)``, with ``k`` = 1 or ``CLEAR``.

    Parameters
    ----------
    effect, residuals : ndarray, shapes (n_times,) and (n_units, n_times)
        Those of an `Estimate`.
    """
    noise = octave_power(residuals)
    ratios = noise / octave_power(effect[None])
    gains = np.maximum(1 - np.array([ratios, constants.CLEAR**2 * ratios]), 0)
    gains[:, 0] = 1
    curve, clear = with_gains(effect, gains)
    return curve, np.sqrt(np.sum(gains[0] * noise, axis=0)), clear


def covariance(power: Array) -> Array:
    """Return the covariance of curves that have this power, of shape (n_octaves, n_times).

    Parameters
    ----------
    power : ndarray, shape (n_octaves, n_times)
        ``v_b(t)`` of the equation above.
    """
    sds = np.sqrt(power)
    return np.einsum("bs,bst,bt->st", sds, _correlations(power.shape[1]), sds)


def noise_covariance(residuals: Array, seen: Array, rope: float) -> Array:
    """Return the covariance of an estimate's error. A shift within the ROPE counts as error.

    It is ``C + rope^2 + NUGGET diag(C)``, where ``C`` is the residuals' `covariance`.

    Parameters
    ----------
    residuals, seen : ndarray, shapes (n_units, n_times) and (n_times,)
        Those of an `Estimate`.
    rope : float
        The ROPE's half-width.
    """
    power = octave_power(residuals)
    matrix, variance = covariance(power) + rope**2, power.sum(axis=0)
    nugget = np.where(seen, constants.NUGGET * variance, _UNSEEN_VARIANCE * variance.mean())
    matrix.flat[:: len(matrix) + 1] += nugget + 1e-8 * variance.mean()
    return matrix


def whitener(matrix: Array) -> Array:
    """Return the lower triangular ``W`` that has ``W @ matrix @ W.T = I``.

    ``(W @ y)[t]`` is the standardised error of predicting ``y[t]`` from the samples before it.

    Parameters
    ----------
    matrix : ndarray, shape (n, n)
        A covariance.
    """
    return lapack.dtrtri(cholesky(matrix, lower=True, check_finite=False), lower=1)[0]
