"""Bands that hold a whole true curve with a stated probability, and bounds on a vector's norm."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from ..arrays import Array
from .design import orthonormalise, residual_weights, unit_loads
from .t_statistic import ROUNDING

_VALUES_AT_ONCE = 2**17
_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class _Fit:
    """A contrast at each point.

    Attributes
    ----------
    effect : ndarray, shape (n_effects, n_points)
        The estimate, for each contrast and component.
    residuals : ndarray, shape (n_units, n_effects, n_points)
        Scaled so that their products, summed over units, estimate its covariance (HC2).
    df : ndarray, shape (n_points,)
        Satterthwaite's degrees of freedom; NaN where the units are too few, or don't vary.
    """

    effect: Array
    residuals: Array
    df: Array


def _fit(values: Array, design: Array, contrast: Array, groups: Array | None) -> _Fit:
    """Fit values of shape (n_units, n_components, n_points), each point with the units it has."""
    present = np.asarray(~np.isnan(values).any(axis=1))
    if present.all():
        present = present[:, :1]  # One regression then serves all the points.
    else:
        values = np.where(present[:, None], values, 0.0)
    basis = orthonormalise(design).columns
    contrast = unit_loads(design, np.atleast_2d(contrast)) @ basis
    normal = np.tensordot(present.T, basis[:, :, None] * basis[:, None], 1)
    n_spare = present.sum(axis=0) - basis.shape[1]
    solvable = (n_spare > 0) & (np.linalg.eigvalsh(normal)[:, 0] > _TOLERANCE)
    inverse = np.linalg.inv(np.where(solvable[:, None, None], normal, np.eye(basis.shape[1])))
    solver = np.tensordot(basis, inverse.T, 1) * present[:, None]
    loads = np.einsum("cp,upt->uct", contrast, solver)
    spare = present - np.einsum("up,upt->ut", basis, solver)

    coefficients = np.einsum("tpq,qkt->pkt", inverse, np.tensordot(basis.T, values, 1))
    residuals = (values - np.tensordot(basis, coefficients, 1)) * (present & solvable)[:, None]
    room = np.maximum(spare, _TOLERANCE)[:, None]
    weights = residual_weights(loads, spare[:, None])
    scaled = np.copysign(np.sqrt(weights), loads)[:, :, None] * residuals[:, None]

    squares = np.einsum("ukt,ukt->ut", residuals, residuals)
    shares = weights * room * _variances(squares, spare * solvable, groups)[:, None, None]
    df = np.minimum(_satterthwaite(shares, room), n_spare)
    varies = squares.max(axis=0) > (ROUNDING * max(values.max(), -values.min())) ** 2
    n_units, _, n_points = values.shape
    effect = np.tensordot(contrast, coefficients, 1).reshape(-1, n_points)
    return _Fit(effect, scaled.reshape(n_units, -1, n_points), np.where(varies, df, np.nan))


def _variances(squares: Array, spare: Array, groups: Array | None) -> Array:
    """Return the variance of each unit's group, over all points: one point's is too noisy."""
    if groups is None:
        return np.ones(len(squares))
    which = np.unique(groups, return_inverse=True)[1]
    totals, room = (np.bincount(which, each.mean(axis=1)) for each in (squares, spare))
    return (totals / np.maximum(room, _TOLERANCE))[which]


def _satterthwaite(shares: Array, spare: Array) -> Array:
    """Return the least df of some contrasts, from each unit's share of their variances.

    It is ``n - 1`` for one sample, and Welch's for two groups. ``shares`` has the shape
    (n_units, n_contrasts, n_points), and ``spare`` is one minus the leverage.
    """
    with np.errstate(invalid="ignore"):
        shares = shares / shares.sum(axis=0)
    return np.fmin.reduce(1 / np.sum(shares**2 / spare, axis=0))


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


def _quantiles(df: Array, above: float) -> Array:
    distinct, which = np.unique(df, return_inverse=True)
    return -stdtrit(distinct, above)[which].reshape(df.shape)


def simultaneous_band(
    values: Array, design: Array, contrast: Array, level: float, groups: Array | None = None
) -> tuple[Array, Array]:
    """Return a band that holds the true contrast at all points at once.

    It is ``effect ± q * error``. The error allows for unequal noise, and ``q`` is the quantile of
    the largest t, given how fast the residuals change over time. The rows of a map are joined by
    Bonferroni's bound. No random numbers are drawn.

    Parameters
    ----------
    values : ndarray, shape (n_units, [n_rows,] n_times)
        Independent curves, with NaN for gaps.
    design : ndarray, shape (n_units, n_columns)
        Of full rank.
    contrast : ndarray, shape (n_columns,)
        The weights of the design's coefficients.
    level : float
        The probability that the band holds the whole curve.
    groups : ndarray, shape (n_units,) | None
        Labels of units whose noise may differ, for the degrees of freedom.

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
        fit = _fit(rows[:, part].reshape(n_units, 1, -1), design, contrast, groups)
        residuals = fit.residuals.reshape(n_units, -1, n_times)
        effect[part], df[part] = fit.effect.reshape(-1, n_times), fit.df.reshape(-1, n_times)
        error[part] = np.sqrt(np.einsum("urt,urt->rt", residuals, residuals))
        df[part][error[part] == 0] = np.nan
        residuals /= np.where(error[part] > 0, error[part], 1)
        length += _path_length(residuals, ~np.isnan(df[part]))
    known, radius = ~np.isnan(df), np.full(df.shape, np.nan)
    if known.any():
        n_runs = int(np.sum(np.diff(known.astype(np.int8), prepend=0) > 0))
        risk = _pointwise_risk(1 - level, np.median(df[known]), length, n_runs, known.sum())
        radius[known] = error[known] * _quantiles(df[known], risk / 2)
    return (effect - radius).reshape(values.shape[1:]), (effect + radius).reshape(values.shape[1:])


def norm_bound(
    values: Array, design: Array, contrast: Array, level: float, groups: Array | None = None
) -> Array:
    """Return what the norm of a vector-valued effect stays below, at all points at once.

    Along the true effect's own direction ``u``, its norm is a scalar contrast, so it is at most
    ``u @ estimate + q * error(u)``. That in turn is at most the estimate's norm plus ``q`` times
    the error in the noisiest direction. ``q`` is Student's one-sided quantile with Bonferroni's
    correction over the points, however many components there are.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_components, [n_rows,] n_times)
        Independent vectors, such as channels. A unit counts where it has every component.
    design, level, groups
        As in :func:`simultaneous_band`.
    contrast : ndarray, shape ([n_contrasts,] n_columns)
        The norm is taken over the contrasts and the components together.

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
        fit = _fit(flat[..., part], design, contrast, groups)
        tall = np.moveaxis(fit.residuals, -1, 0)
        tall = tall if tall.shape[1] >= tall.shape[2] else tall.swapaxes(1, 2)
        tall = np.ascontiguousarray(tall)
        error[part] = np.sqrt(np.linalg.eigvalsh(tall.swapaxes(1, 2) @ tall)[:, -1])
        norm[part], df[part] = np.linalg.norm(fit.effect, axis=0), fit.df
    n_known = max(np.sum(~np.isnan(df)), 1)
    return (norm + error * _quantiles(df, (1 - level) / n_known)).reshape(values.shape[2:])


def simulated_radius(noise: Array, level: float) -> Array:
    """Return the half-width of the band that holds ``level`` of some curves of noise.

    ``noise`` has shape (n_curves, n_times). The band follows their SD, and is NaN where that is 0.
    """
    sd = np.sqrt(np.mean(noise**2, axis=0))
    largest = np.abs(noise / np.where(sd > 0, sd, np.inf)).max(axis=1)
    return np.where(sd > 0, sd, np.nan) * np.quantile(largest, level, method="higher")
