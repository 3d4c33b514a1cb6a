"""The Bayes factor of t, with a Cauchy prior on the effect size (Rouder et al., 2009)."""

from typing import Any

import numpy as np
from scipy.special import logsumexp

from ..arrays import Array
from ..checks import is_number

SCALE = 0.707
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_DEPTH = 18  # The integral covers the likelihood down to exp(-18) of its largest value.
_LARGEST_T = 1e6  # Beyond it, rounding swamps the likelihood.
_AT_ONCE = 512


def check_prior(scale: Any, null_interval: Any) -> None:
    """Refuse a prior that is no distribution of standardised effects."""
    if not is_number(scale) or scale <= 0:
        raise ValueError(
            f"scale must be a standardised effect size above zero, such as {SCALE}; got {scale!r}."
        )
    if not is_number(null_interval) or null_interval < 0:
        raise ValueError(
            "null_interval must be one standardised effect size, zero or more, under which effects "
            f"are left out of the prior, such as 0.5; got {null_interval!r}. tail sets its side."
        )


def bayes_factors(
    t: Array, df: Array, n: Array, *, scale: float, null_interval: float, tail: int
) -> Array:
    """Return how much likelier each t is with an effect than with none.

    ``BF10 = ∫ p(t | df, d √n) p(d) dd / p(t | df, 0)``, where ``p(t | ...)`` is the noncentral t.

    Parameters
    ----------
    t, df, n : ndarray, shape (n_points,)
        The statistics, their degrees of freedom, and their `effective_n`.
    scale, null_interval, tail
        The prior ``p(d)`` is a Cauchy of this scale, on the side of ``tail`` (0 for both), without
        the sizes under ``null_interval``.

    Returns
    -------
    bayes_factors : ndarray, shape (n_points,)
        Kept within the range of floating-point numbers.
    """
    t, sides = np.clip(t, -_LARGEST_T, _LARGEST_T), (tail,) if tail else (1, -1)
    logs = np.empty((len(sides), len(t)))
    for start in range(0, len(t), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        root = np.sqrt(n[part, None])
        logs[:, part] = [
            _log_positive(side * t[part, None], df[part, None], scale * root, null_interval * root)
            for side in sides
        ]
    return np.exp(np.clip(np.logaddexp.reduce(logs) - np.log(len(sides)), -700, 700))


def _log_positive(t: Array, df: Array, scale: Array, least: Array) -> Array:
    """Return log BF10 for a Cauchy prior on noncentralities above ``least``; all are columns.

    The likelihood ratio of a noncentrality ``x`` is ``exp(-x² / 2) E[exp(x r W)]``, with
    ``r = t / √(df + t²)`` and ``W`` distributed as chi with ``df + 1`` degrees of freedom. It is
    log-concave, so its slope and least curvature say how far the integral must reach.
    """
    r, k = t / np.sqrt(df + t**2), df + 1
    curvature = np.where(t > 0, df / (df + t**2), 0.5)
    peak = np.maximum(t * np.sqrt(k / df), least)
    slope = np.minimum(r * np.sqrt(k) * np.exp(np.arcsinh(r * peak / np.sqrt(4 * k))) - peak, 0)
    reach = 2 * _DEPTH / (np.sqrt(slope**2 + 2 * _DEPTH * curvature) - slope)
    # With x = scale sinh(u), the prior is 1 / cosh(u), which is smooth however narrow it was.
    low, high = (np.arcsinh(x / scale) for x in (np.maximum(peak - reach, least), peak + reach))
    u = (high + low) / 2 + (high - low) / 2 * _NODES
    x = scale * np.sinh(u)
    weights = _WEIGHTS * (high - low) / 2 / np.cosh(u) / np.arctan2(scale, least)
    return logsumexp(_log_chi_moments(r * x, k) - x**2 / 2 + np.log(weights), axis=1)


def _log_chi_moments(x: Array, k: Array) -> Array:
    """Return ``log E[exp(x W)]`` for a chi variable, by Laplace's method to the second order.

    It is expanded in ``log W``, whose mode has ``W² = k q``. The error is under 1 % at k = 2, and
    about 0.1 % at k = 5.
    """

    def correction(q: Array | float) -> Array:
        return (5 * (3 * q + 1) ** 2 / (q + 1) - 3 * (7 * q + 1)) / (24 * k * (q + 1) ** 2)

    log_q = 2 * np.arcsinh(x / np.sqrt(4 * k))
    q = np.exp(log_q)
    return (k * (log_q + q - 1) - np.log((q + 1) / 2)) / 2 + correction(q) - correction(1.0)
