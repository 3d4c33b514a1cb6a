"""The difference of two edges whose errors are correlated through the units they share."""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from ...arrays import Array

_LOG2_POINTS = 15


def _quantiles(times: Array, mass: Array, normal: Array) -> Array:
    cumulative = mass.cumsum() / mass.sum()
    return times[np.searchsorted(cumulative, ndtr(normal)).clip(max=len(times) - 1)]


def sampling_share(times: Array, mass: Array, influence: Array) -> float:
    """Return the share of an edge's posterior variance that comes from sampling the units.

    The variance is that of the central 90 %, as a far window that may have been missed has nothing
    to do with the units' latencies. Of a normal's variance, that part holds 62.3 %.

    Parameters
    ----------
    times, mass : ndarray, shape (n_times,)
        The edge's posterior.
    influence : ndarray, shape (n_units,)
        Each unit's pull on it. The share is ``sum(influence^2) / variance``.
    """
    central = np.diff(np.clip(mass.cumsum(), 0.05, 0.95), prepend=0.05) / 0.9
    variance = central @ (times - central @ times) ** 2 / 0.623
    return float(min(influence @ influence / variance, 1)) if variance > 0 else 0.0


def coupled_difference(
    first: tuple[Array, Array], second: tuple[Array, Array], agreement: float, reach: float, n: int
) -> Array:
    """Return equally likely differences of two edges, each given as (times, mass).

    They are joined by a Gaussian copula of correlation ``reach * r``. ``agreement`` is the
    estimate of ``r`` from ``n`` units, and its error is averaged over on Fisher's scale.

    Parameters
    ----------
    first, second : tuple of ndarray, shape (n_times,)
        The two posteriors.
    agreement, reach, n : float, float, int
        As above.
    """
    a, b, c = ndtri(qmc.Sobol(3, seed=0).random_base2(_LOG2_POINTS).clip(1e-9, 1 - 1e-9)).T
    fisher = np.arctanh(np.clip(agreement, -0.999, 0.999)) + c / np.sqrt(max(n - 3, 1))
    correlation = reach * np.tanh(fisher)
    b = correlation * a + np.sqrt(1 - correlation**2) * b
    return _quantiles(*first, a) - _quantiles(*second, b)
