"""Ordinary, PCP-weighted and iteratively reweighted least squares on one channel's trials.

Everything is solved in an orthonormal basis of the design, so neither the units of a regressor nor
redundant columns matter. Weights have shape (n_sets, n_trials), with one set for all times or one
for each.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .projection import NEGLIGIBLE, Projection, project_trials, row_medians

_BISQUARE_WIDTH = 4.685
_NORMAL_MAD = 0.6745
_TOLERANCE = 1e-8
MAX_ITERATIONS = 200


@dataclass(frozen=True)
class ChannelFit:
    """A fit in the coordinates of a `Basis`.

    Attributes
    ----------
    coefficients : ndarray, shape (n_times, rank)
        The estimates.
    residuals : ndarray, shape (n_times, n_trials)
        Zero where a sample is missing.
    weights : ndarray, shape (n_sets, n_trials)
        The weights of the squared residuals.
    influence : ndarray, shape (n_sets, n_trials)
        What the weights amount to, given that they respond to the noise.
    projection : Projection | None
        For WLS, the PCP weights.
    n_unsettled : int
        For IRLS, the times at which the iterations ran out.
    """

    coefficients: Array
    residuals: Array
    weights: Array
    influence: Array
    projection: Projection | None = None
    n_unsettled: int = 0


def fit_ols(trials: Array, columns: Array) -> ChannelFit:
    """Fit trials of shape (n_trials, n_times), leaving out missing samples."""
    values, seen = _split_missing(trials)
    return ChannelFit(*_solve(values, columns, seen, seen), seen, seen)


def fit_wls(trials: Array, columns: Array) -> ChannelFit:
    """Fit with the squares of the PCP weights of the leverage-adjusted OLS residuals."""
    values, seen = _split_missing(trials)
    coefficients, residuals = _solve(values, columns, seen, seen)
    adjusted = _mark_missing(residuals * _leverage_adjustment(columns), seen)
    projection = project_trials(adjusted.T, magnitude=_magnitude(coefficients, columns))
    weights = projection.weights**2 * seen
    influence = weights + projection.sensitivity * seen
    return ChannelFit(*_solve(values, columns, weights, seen), weights, influence, projection)


def fit_irls(trials: Array, columns: Array) -> ChannelFit:
    """Fit each time by Tukey's bisquare, with the scale re-estimated at every step."""
    values, seen = _split_missing(trials)
    coefficients, residuals = _solve(values, columns, seen, seen)
    seen = np.broadcast_to(seen, values.shape)
    adjustment = _leverage_adjustment(columns)
    rounding = NEGLIGIBLE**2 * _magnitude(coefficients, columns)
    squares = np.zeros(values.shape)
    active = np.arange(len(values))
    for _ in range(MAX_ITERATIONS):
        distance = np.abs(residuals[active]) * adjustment
        scale = row_medians(_mark_missing(distance, seen[active])) / _NORMAL_MAD
        scale = np.where(scale > rounding, scale, np.inf)
        squares[active] = np.minimum(distance / (_BISQUARE_WIDTH * scale), 1) ** 2
        weights = (1 - squares[active]) ** 2 * seen[active]
        updated, residuals[active] = _solve(values[active], columns, weights, seen[active])
        moved = np.abs(updated - coefficients[active]).max(axis=1) > _TOLERANCE * scale[:, 0]
        coefficients[active] = updated
        active = active[moved]
        if not len(active):
            break
    weights = (1 - squares) ** 2 * seen
    # An M-estimate responds to noise by psi / mean(psi'), where psi is weight times residual.
    slope = ((1 - squares) * (1 - 5 * squares) * seen).sum(axis=1, keepdims=True)
    gain = weights.sum(axis=1, keepdims=True) / np.where(slope > 0, slope, np.nan)
    return ChannelFit(coefficients, residuals, weights, weights * gain, None, len(active))


def estimate_uncertainty(fit: ChannelFit, columns: Array) -> tuple[Array, Array, Array]:
    """Estimate the error variance, the covariance of the coefficients and the degrees of freedom.

    With weights W, influence S, hat matrix ``H = X (X'WX)⁻¹ X'W`` and ``M = S (I - H)``::

        variance = |M y|² / tr(M'M)
        covariance = (X'WX)⁻¹ X'S²X (X'WX)⁻¹
        df = tr(M'M)² / tr(M'M M'M)          (Satterthwaite)

    Without weights these are the usual ones, and ``df = tr((I - H)'(I - H)) = n - rank``.

    Returns
    -------
    variance : ndarray, shape (n_times,)
        NaN where no error is left to measure.
    covariance : ndarray, shape (n_sets, rank, rank)
        Per unit of variance.
    df : ndarray, shape (n_sets,)
        The degrees of freedom of the variance.
    """
    weights, squared = fit.weights, fit.influence**2
    inverse = _invert(_gram(columns, weights))
    # (I - H)(I - H)' = I + U C U', with U = [X, WX], so no n by n matrix is ever formed.
    outer = inverse @ _gram(columns, weights**2) @ inverse
    core = np.block([[outer, -inverse], [-inverse, np.zeros_like(inverse)]])

    def weighted_core(diagonal: Array) -> Array:
        grams = [_gram(columns, diagonal * factor) for factor in (1, weights, weights**2)]
        return core @ np.block([grams[:2], grams[1:]])

    once, twice = weighted_core(squared), weighted_core(squared**2)
    trace = squared.sum(axis=1) + np.einsum("sii->s", once)
    trace = np.where(trace > NEGLIGIBLE * squared.sum(axis=1), trace, np.nan)
    trace_of_square = ((squared**2).sum(axis=1) + 2 * np.einsum("sii->s", twice)) + np.einsum(
        "sij,sji->s", once, once
    )
    variance = (squared * fit.residuals**2).sum(axis=1) / trace
    rounding = NEGLIGIBLE**2 * _magnitude(fit.coefficients, columns)
    variance[variance <= max(rounding**2, NEGLIGIBLE**2 * np.fmax.reduce(variance))] = np.nan
    return variance, inverse @ _gram(columns, squared) @ inverse, trace**2 / trace_of_square


def is_identified(fit: ChannelFit, columns: Array) -> Array:
    """Say for each set of weights whether the trials that are left determine every coefficient."""
    return np.linalg.eigvalsh(_gram(columns, fit.weights))[:, 0] > NEGLIGIBLE**2


def make_pseudo_trials(trials: Array, columns: Array, cells: Array) -> tuple[Array, Projection]:
    """Return trials whose plain least-squares fit is the WLS fit, and has its standard error.

    They are the WLS fit plus each trial's influence on it. That is relative to the weight of the
    other trials of its cell (an integer per trial), as in a jackknife. So a condition with more bad
    trials is the less certain, and residuals that the fit has shrunk do not understate the noise.
    """
    fit = fit_wls(trials, columns)
    assert fit.projection is not None
    pull = fit.projection.sensitivity * fit_ols(trials, columns).residuals
    squared = fit.projection.weights**2
    total = np.bincount(cells, squared)[cells]
    # A cell's only trial has no residual; the floor keeps one that rules its cell in bounds.
    others = np.where(total > 0, np.maximum(total - squared, total / 2), 1)
    influence = (fit.weights * fit.residuals + pull) * np.bincount(cells)[cells] / others
    _, seen = _split_missing(trials)
    _, deviations = _solve(influence, columns, seen, seen)
    return _mark_missing(fit.coefficients @ columns.T + deviations, seen).T, fit.projection


def _split_missing(trials: Array) -> tuple[Array, Array]:
    """Return (n_times, n_trials) with zeros in the gaps, and weights that leave the gaps out."""
    values = np.ascontiguousarray(trials.T)
    missing = np.isnan(values)
    if not missing.any():
        return values, np.ones((1, len(trials)))
    return np.where(missing, 0, values), 1.0 - missing


def _mark_missing(values: Array, seen: Array) -> Array:
    return values if seen.all() else np.where(seen, values, np.nan)


def _solve(values: Array, columns: Array, weights: Array, seen: Array) -> tuple[Array, Array]:
    moments = (values * weights) @ columns
    coefficients = (_invert(_gram(columns, weights)) @ moments[..., None])[..., 0]
    return coefficients, (values - coefficients @ columns.T) * seen


def _gram(columns: Array, weights: Array) -> Array:
    return (columns.T * weights[:, None]) @ columns


def _invert(grams: Array) -> Array:
    return np.linalg.pinv(grams, rcond=NEGLIGIBLE**2, hermitian=True)


def _leverage_adjustment(columns: Array) -> Array:
    """Return 1 / sqrt(1 - leverage); 0 for a trial that is fitted exactly."""
    rest = 1 - (columns**2).sum(axis=1)
    return 1 / np.sqrt(np.where(rest > NEGLIGIBLE**2, rest, np.inf))


def _magnitude(coefficients: Array, columns: Array) -> float:
    return float(np.abs(coefficients).max() / np.sqrt(len(columns)))
