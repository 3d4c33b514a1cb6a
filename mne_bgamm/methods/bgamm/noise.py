"""Curves whose spectrum changes over time: their power by octave, and their covariance.

After a stimulus, people differ more in their slow waves, while fast noise stays as it was. So each
octave ``b`` has a variance ``v_b(t)`` of its own, and with its autocorrelation ``r_b``

    covariance(s, t) = sum_b sqrt(v_b(s) v_b(t)) r_b(s - t).
"""

from functools import lru_cache

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import cholesky, lapack, toeplitz

from ...arrays import Array
from . import constants

_UNSEEN_VARIANCE = 1e8  # Times the typical one: no information.
_UNITS_AT_ONCE = 64


@lru_cache(maxsize=8)
def _octaves(n_times: int) -> tuple[Array, Array]:
    """Return each octave's share of each cosine, and the gains that average over its period."""
    cosines = np.arange(n_times)
    position = np.log2(cosines + 2.0)
    centres = np.linspace(position[0], position[-1], round(position[-1] - position[0]) + 1)
    shares = np.array([np.interp(position, centres, one) for one in np.eye(len(centres))])
    sds = np.maximum(n_times / 2 ** centres[:, None], 2)  # Half a period, in samples.
    return shares, np.exp(-0.5 * np.minimum(np.pi * cosines / n_times * sds, 8) ** 2)


@lru_cache(maxsize=4)
def _correlations(n_times: int) -> Array:
    """Return each octave's correlation matrix, for a spectrum that falls as 1/f within it."""
    lags = np.arange(n_times)
    radians = np.pi * (lags + 0.5 * (lags > 0)) / n_times
    rows = _octaves(n_times)[0] / (lags + 2) @ np.cos(np.outer(radians, lags))
    return np.array([toeplitz(row / row[0]) for row in rows])


def _split(curves: Array) -> Array:
    """Filter curves (..., n_times) into octaves (..., n_octaves, n_times), keeping their power."""
    shares = _octaves(curves.shape[-1])[0]
    return idct(dct(curves, norm="ortho")[..., None, :] * np.sqrt(shares), norm="ortho")


def octave_power(curves: Array) -> Array:
    """Return the curves' summed squares by octave and time, averaged over about a period."""
    parts = range(0, len(curves), _UNITS_AT_ONCE)
    squares = sum(np.sum(_split(curves[i : i + _UNITS_AT_ONCE]) ** 2, axis=0) for i in parts)
    power = idct(dct(squares) * _octaves(curves.shape[-1])[1])
    return np.maximum(power, 1e-12 * power.max() + 1e-300)


def smooth(effect: Array, residuals: Array) -> tuple[Array, Array, Array]:
    """Pass the effect through Wiener's filter, by octave and time.

    Returns that curve, its posterior SD, and a curve that keeps only what stands clear of the
    noise, whose slope is the effect's and not the noise's.
    """
    noise, shares = octave_power(residuals), _octaves(len(effect))[0]
    ratios = noise / octave_power(effect[None])
    gains = np.maximum(1 - np.array([ratios, constants.CLEAR**2 * ratios]), 0)
    gains[:, 0] = 1
    kept = np.sum(dct(gains * _split(effect), norm="ortho") * np.sqrt(shares), axis=1)
    curve, clear = idct(kept, norm="ortho")
    return curve, np.sqrt(np.sum(gains[0] * noise, axis=0)), clear


def covariance(power: Array) -> Array:
    """Return the covariance of curves that have this power, of shape (n_octaves, n_times)."""
    sds = np.sqrt(power)
    return np.einsum("bs,bst,bt->st", sds, _correlations(power.shape[1]), sds)


def noise_covariance(residuals: Array, seen: Array, rope: float) -> Array:
    """Return the covariance of an estimate's error. A shift within the ROPE counts as error."""
    power = octave_power(residuals)
    matrix, variance = covariance(power) + rope**2, power.sum(axis=0)
    nugget = np.where(seen, constants.NUGGET * variance, _UNSEEN_VARIANCE * variance.mean())
    matrix.flat[:: len(matrix) + 1] += nugget + 1e-8 * variance.mean()
    return matrix


def whitener(matrix: Array) -> Array:
    """Return the lower triangular ``W`` that has ``W @ matrix @ W.T = I``.

    ``(W @ y)[t]`` is the standardised error of predicting ``y[t]`` from the samples before it.
    """
    return lapack.dtrtri(cholesky(matrix, lower=True, check_finite=False), lower=1)[0]
