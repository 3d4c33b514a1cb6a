"""Bands that hold a whole true curve with a stated probability, and bounds on a vector's norm."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from ..arrays import Array
from ..design.fit import ROUNDING, Fit
from ..design.terms import COLLINEAR, Design

_VALUES_AT_ONCE = 2**17


def satterthwaite(fit: Fit, *, by_point: bool = False) -> Array:
    """Return the least degrees of freedom of the contrasts' HC2 variances, at each point.

    With ``s`` each unit's share of a variance, they are ``1 / sum(s**2 / (1 - h))``: ``n - 1`` for
    one sample, and Welch's for two groups. The fit is of values (n_units, n_components, n_points)
    whose components have the same gaps. NaN where the units are too few, or don't vary. The groups'
    variances are averaged over the points, as one point's are noisy, unless ``by_point``.
    """
    squares = np.einsum("ukt,ukt->ut", fit.residuals, fit.residuals)
    freedom = (fit.present & fit.estimable)[:, 0] * (1 - fit.leverages[:, 0])
    variances = np.ones((len(squares), 1))
    if (groups := fit.design.groups) is not None:
        sums = np.eye(groups.max() + 1)[groups].T @ np.array([squares, freedom])
        totals, dfs = sums if by_point else sums.mean(axis=-1, keepdims=True)
        variances = (totals / np.maximum(dfs, COLLINEAR))[groups]
    freedom = np.maximum(freedom, COLLINEAR)
    shares = fit.hc2_scales[:, :, 0] ** 2 * freedom * variances
    with np.errstate(invalid="ignore"):
        shares /= shares.sum(axis=1, keepdims=True)
    df = np.minimum(np.fmin.reduce(1 / np.sum(shares**2 / freedom, axis=1)), fit.df[0])
    varies = squares.max(axis=0) > ROUNDING**2 * max(np.max(fit.fitted**2), squares.max())
    return np.where(varies & (df > 0), df, np.nan)


def _path_length(directions: Array, known: Array) -> float:
    """Sum the angles between neighbouring times, of unit vectors (n_units, n_rows, n_times)."""
    cosines = np.einsum("urt,urt->rt", directions[..., 1:], directions[..., :-1])
    return float(np.arccos(cosines.clip(-1, 1))[known[:, 1:] & known[:, :-1]].sum())


def _pointwise_risk(risk: float, df: float, length: float, n_runs: int, n_points: int) -> float:
    """Return the two-sided p at each point at which the chance of any miss is at most ``risk``.

    By Rice's formula for a t process, ``P(max |t| > u)`` is at most
    ``n_runs * P(|t| > u) + length / pi * (1 + u**2 / df) ** ((1 - df) / 2)``.
    Bonferroni's bound takes over where the samples are too coarse for that to be the tighter.
    """

    def excess(u: float) -> float:
        crossings = length / np.pi * (1 + u**2 / df) ** ((1 - df) / 2)
        return float(2 * n_runs * stdtr(df, -u) + crossings - risk)

    bonferroni = -stdtrit(df, risk / n_points / 2)
    if excess(bonferroni) >= 0:
        return risk / n_points
    return float(2 * stdtr(df, -brentq(excess, 0, bonferroni)))


def student_quantiles(df: Array, above: float) -> Array:
    """Return the t that has a probability above it, computing each distinct one once."""
    distinct, which = np.unique(df, return_inverse=True)
    return -stdtrit(distinct, above)[which].reshape(df.shape)


def simultaneous_band(design: Design, values: Array, level: float) -> tuple[Array, Array]:
    """Return a band that holds the true contrast at all points at once.

    It is ``effect ± q * error``. The error allows for unequal noise, and ``q`` is the quantile of
    the largest t, given how fast the residuals change over time. The rows of a map are joined by
    Bonferroni's bound. No random numbers are drawn.

    Parameters
    ----------
    design : Design
        With one contrast.
    values : ndarray, shape (n_units, [n_rows,] n_times)
        Independent curves, with NaN for gaps.
    level : float
        The probability that the band holds the whole curve.

    Returns
    -------
    lower, upper : ndarray, shape ([n_rows,] n_times)
        NaN where the units are too few, or don't vary.
    """
    n_units, n_times = len(values), values.shape[-1]
    rows = values.reshape(n_units, -1, n_times)
    effect, error, df = np.empty((3, *rows.shape[1:]))
    length, step = 0.0, max(_VALUES_AT_ONCE // (n_units * n_times), 1)
    for start in range(0, rows.shape[1], step):
        part = slice(start, start + step)
        fit = Fit(design, rows[:, part].reshape(n_units, 1, -1))
        residuals = fit.errors.reshape(n_units, -1, n_times)
        effect[part] = fit.effect.reshape(-1, n_times)
        df[part] = satterthwaite(fit).reshape(-1, n_times)
        error[part] = np.sqrt(np.einsum("urt,urt->rt", residuals, residuals))
        df[part][error[part] == 0] = np.nan
        residuals /= np.where(error[part] > 0, error[part], 1)
        length += _path_length(residuals, ~np.isnan(df[part]))
    known, radius = ~np.isnan(df), np.full(df.shape, np.nan)
    if known.any():
        n_runs = int(np.sum(np.diff(known.astype(np.int8), prepend=0) > 0))
        risk = _pointwise_risk(1 - level, np.median(df[known]), length, n_runs, known.sum())
        radius[known] = error[known] * student_quantiles(df[known], risk / 2)
    return (effect - radius).reshape(values.shape[1:]), (effect + radius).reshape(values.shape[1:])


def norm_bound(design: Design, values: Array, level: float) -> Array:
    """Return what the norm of a vector-valued effect stays below, at all points at once.

    Along the true effect's own direction ``u``, its norm is a scalar contrast, so it is at most
    ``u @ estimate + q * error(u)``. That in turn is at most the estimate's norm plus ``q`` times
    the error in the noisiest direction. ``q`` is Student's one-sided quantile with Bonferroni's
    correction over the points, however many components there are.

    Parameters
    ----------
    design : Design
        The norm is taken over its contrasts and the components together.
    values : ndarray, shape (n_units, n_components, [n_rows,] n_times)
        Independent vectors, such as channels. A unit counts where it has every component.
    level : float
        The probability that the bound holds at all points.

    Returns
    -------
    upper : ndarray, shape ([n_rows,] n_times)
        NaN where the units are too few, or don't vary.
    """
    flat = values.reshape(*values.shape[:2], -1)
    norm, error, df = np.empty((3, flat.shape[-1]))
    step = max(_VALUES_AT_ONCE // (flat.shape[0] * flat.shape[1]), values.shape[-1])
    for start in range(0, len(df), step):
        part = slice(start, start + step)
        gaps = np.isnan(flat[..., part]).any(axis=1, keepdims=True)
        fit = Fit(design, np.where(gaps, np.nan, flat[..., part]))
        tall = fit.errors.transpose(3, 1, 0, 2).reshape(gaps.shape[-1], len(flat), -1)
        tall = tall if tall.shape[1] >= tall.shape[2] else tall.swapaxes(1, 2)
        tall = np.ascontiguousarray(tall)
        error[part] = np.sqrt(np.linalg.eigvalsh(tall.swapaxes(1, 2) @ tall)[:, -1])
        norm[part], df[part] = np.linalg.norm(fit.effect, axis=(0, 1)), satterthwaite(fit)
    n_known = max(np.sum(~np.isnan(df)), 1)
    return (norm + error * student_quantiles(df, (1 - level) / n_known)).reshape(values.shape[2:])


def simulated_radius(noise: Array, level: float) -> Array:
    """Return the half-width of the band that holds ``level`` of some curves of noise.

    ``noise`` has shape (n_curves, n_times). The band follows their SD, and is NaN where that is 0.
    """
    sd = np.sqrt(np.mean(noise**2, axis=0))
    largest = np.abs(noise / np.where(sd > 0, sd, np.inf)).max(axis=1)
    return np.where(sd > 0, sd, np.nan) * np.quantile(largest, level, method="higher")
