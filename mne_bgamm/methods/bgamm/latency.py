"""The spread of the units' latencies, which blurs the mean effect.

A unit whose latency is ``delta`` differs from the mean by about ``-delta * slope(t)``, so the
residuals' variance along the effect's slope measures the spread. Times count cells.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.special import ive, ndtri

from ...arrays import Array

# The spread is log-logistic. Its median is a share of the window's length, or a few milliseconds.
_SPREAD_SHAPE = 3.0
_MEDIAN_SHARE, _LEAST_MEDIAN_SECONDS = 0.04, 0.005
# The noise model may miss variance along the slope: a log-normal share of what it predicts.
MISFIT_MEDIAN, MISFIT_LOG_SD = 0.25, 1.0

_LOG_SPREADS = np.linspace(-5, 2.5, 61)
_MISFITS = MISFIT_MEDIAN * np.exp(MISFIT_LOG_SD * ndtri((np.arange(12) + 0.5) / 12))


@dataclass(frozen=True, eq=False)
class Spread:
    """The posterior of the standard deviation of a window's latency across units.

    Attributes
    ----------
    values, mass : ndarray
        A grid of standard deviations and their probabilities.
    median : float
        The prior's.
    noise : float
        The variance of the estimate's latency that noise alone would give.
    misfit : float
        The posterior mean of what the noise model misses of that.
    """

    values: Array
    mass: Array
    median: float
    noise: float
    misfit: float

    def moment(self, power: int) -> float:
        """Return the posterior mean of a power of the spread."""
        return float(self.mass @ self.values**power)

    def quantile(self, share: float) -> float:
        """Return a quantile of the posterior."""
        return float(np.interp(share, self.mass.cumsum() - self.mass / 2, self.values))


def slope_of(curve: Array, length: float) -> Array:
    """Differentiate a fitted curve, without the wiggles that it took from the noise."""
    return np.gradient(gaussian_filter1d(curve, 0.04 * length, mode="nearest"))


def log_spread_prior(log_ratio: Array) -> tuple[Array, Array]:
    """Return the log density of the log of the spread over its median, and its derivative."""
    half = _SPREAD_SHAPE * log_ratio / 2
    return -2 * np.logaddexp(half, -half), -_SPREAD_SHAPE * np.tanh(half)


def spread_posterior(
    seen: float, noise: float, dof: float, load: float, length: float, step: float
) -> Spread:
    """Explain the variance ``seen`` along the slope as ``noise + misfit + load * spread**2``."""
    median = max(_MEDIAN_SHARE * length, min(_LEAST_MEDIAN_SECONDS / step, 0.25 * length))
    values = median * np.exp(_LOG_SPREADS) * (load > 0)
    variance = noise * (1 + _MISFITS[:, None]) + load * values**2
    log_mass = log_spread_prior(_LOG_SPREADS)[0] - dof / 2 * (np.log(variance) + seen / variance)
    mass = np.exp(log_mass - log_mass.max())
    mass /= mass.sum()
    return Spread(values, mass.sum(axis=0), median, noise, noise * mass.sum(axis=1) @ _MISFITS)


def blur_error(curve: Array, spread: Spread, load: float) -> Array:
    """Return one standard deviation of the change in the mean curve from an error in the blur.

    A blur of variance ``v`` adds ``v / 2`` times the curvature. ``v`` is uncertain, and the
    units' own variance differs from the population's.
    """
    low, variance, high = (spread.quantile(share) ** 2 for share in (0.16, 0.5, 0.84))
    doubt = ((high - low) / 2) ** 2 + 2 * load * variance**2
    smooth = gaussian_filter1d(curve, max(np.sqrt(variance) / 2, 0.5), mode="nearest")
    return np.sqrt(doubt) / 2 * np.gradient(np.gradient(smooth))


def blur_matrix(n_cells: int, spread: float) -> Array:
    """Return the discrete Gaussian blur of a curve that stays level beyond its ends."""
    kernel = np.zeros(n_cells)
    reach = min(int(5 * spread) + 3, n_cells)
    kernel[:reach] = ive(np.arange(reach), spread**2)
    matrix = toeplitz(kernel)
    beyond = np.append(kernel[:0:-1].cumsum()[::-1], 0)
    matrix[:, 0] += beyond
    matrix[:, -1] += beyond[::-1]
    return matrix


def unit_shifts(
    deviations: Array, precisions: Array, precision: Array, mean: Array, own: Array,
    spread: Spread, shifts: Array,
) -> Array:  # fmt: skip
    """Return each unit's posterior over ``shifts``, in shape (n_units, n_shifts).

    A unit deviates from ``mean`` by ``own`` shifted, less ``mean``, plus noise whose precision is
    ``precision`` times its entry of ``precisions``. Its prior is the population's spread.
    """
    cells = np.arange(len(own))
    changes = np.interp(cells - shifts[:, None], cells, own) - mean
    weighed = changes @ precision
    fit = deviations @ weighed.T - np.sum(weighed * changes, axis=1) / 2
    spreads = np.maximum(spread.values[:, None], 1e-3)
    priors = np.exp(-0.5 * np.minimum(np.abs(shifts) / spreads, 30) ** 2)
    prior = spread.mass @ (priors / priors.sum(axis=1, keepdims=True))
    log_mass = precisions[:, None] * fit + np.log(prior)
    mass = np.exp(log_mass - log_mass.max(axis=1, keepdims=True))
    return mass / mass.sum(axis=1, keepdims=True)
