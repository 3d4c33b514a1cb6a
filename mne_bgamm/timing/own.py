"""Each curve on its own: its smooth estimate, and its shift against the template.

To the regression, a person's deviation from the template is a nuisance. Here it is part of their
latency: someone whose component lasts longer is later.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from . import constants
from .covariance import Covariance, precision_with_level
from .likelihood import DELAYS, FINE_DELAYS, match_templates
from .registration import Registration, given_component
from .window import interpolate_rows


def _length_scale(fit: Registration) -> float:
    """Return the template's SD over its RMS slope, which for a kernel is its length scale."""
    slope = np.sqrt(np.mean(fit.template.slope(fit.points) ** 2))
    return float(fit.template(fit.points).std() / (slope + 1e-300))


def _slow_kernels(fit: Registration) -> Array:
    """Mark the kernels that could be a change of the component's shape. The rest are noise."""
    scales = fit.covariance.scales
    return scales > max(_length_scale(fit) / 2, scales[0])


def assumed_noise(fit: Registration) -> Covariance:
    """Return the part of the residuals that counts as noise where a person has one curve.

    That is all of the fast kernels. Of the slow ones it is as much per octave as the fast ones
    have, as in pink noise, and a share of the rest.
    """
    slow, weights = _slow_kernels(fit), fit.covariance.weights
    fast = weights[~slow][1:]
    pink = slow.sum() * fast.sum() / max(len(fast), 1) / (weights[slow].sum() + 1e-300)
    share = min(pink + constants.SLOW_NOISE * (1 - pink), 1)
    return replace(fit.covariance, weights=np.where(slow, share, 1) * weights)


def own_shifts(fit: Registration, noise: Covariance) -> tuple[Array, Array]:
    """Match the template to each whole curve, without pooling.

    The working covariance ``W`` is the learnt one, ``C``, plus white noise. It is scaled by
    ``z' C z / z' s``, where ``s`` is the template's slope and ``z = W⁻¹ s``, so that the likelihood
    is as wide as the estimate's error under ``C``: a sandwich estimator.

    Parameters
    ----------
    fit : Registration
        The template and the curves.
    noise : Covariance
        ``N``. The share ``z' N z / z' C z`` of the variance is error, and the rest own shape.

    Returns
    -------
    shift, se : ndarray, shape (n_curves,)
        The posterior mean, under the wide prior of a term, and its error. Both are in windows.
    """
    learnt = fit.covariance.among(fit.points)
    shape, slope = fit.template(fit.points), fit.template.slope(fit.points)
    slope = slope - slope.mean()
    white = constants.OWN_NUGGET * (slope @ learnt @ slope) / (slope @ slope)
    working = learnt + white * np.eye(len(slope))
    precision = precision_with_level(working)[0]
    z = precision @ (slope - shape * (shape @ precision @ slope) / (shape @ precision @ shape))
    scale = z @ learnt @ z / (z @ slope)
    covariances = np.broadcast_to(scale * working, (len(DELAYS), *working.shape))
    match = match_templates(fit.curves, fit.templates(), covariances)
    match = replace(match, n_free=np.sum(precision * learnt) / scale)
    log_prior = -0.5 * (FINE_DELAYS / constants.PRIOR_SCALE) ** 2
    posterior = softmax(given_component(match, fit.heights) + log_prior, axis=1)
    shift = posterior @ FINE_DELAYS
    variance = np.maximum(posterior @ FINE_DELAYS**2 - shift**2, 0)
    variance *= min(z @ noise.among(fit.points) @ z / (z @ learnt @ z), 1)
    return shift, np.sqrt(variance + (FINE_DELAYS[1] - FINE_DELAYS[0]) ** 2 / 12)


def fitted_templates(fit: Registration, shifts: Array, at: Array) -> Array:
    """Return each curve's level plus its height times the shifted template, at some times."""
    level = fit.curves - fit.height[:, None] * fit.template(fit.points - shifts[:, None])
    shaped = fit.height[:, None] * fit.template(at - shifts[:, None])
    return shaped + level.mean(axis=1, keepdims=True)


def _smoother(fit: Registration, scale: float, at: Array, n_curves: int = 1) -> Array:
    """Return ``S (S + N / n_curves)⁻¹``, which smooths the mean residual of some curves.

    ``N`` holds the fast kernels. ``S`` holds the slow ones, and one of this length scale that is as
    large as the template, so that a difference in shape is hardly shrunk.
    """
    slow, learnt = _slow_kernels(fit), fit.covariance
    signal = Covariance(
        np.r_[learnt.scales[slow], max(scale, 1 / len(fit.points))],
        np.r_[learnt.weights[slow], fit.template(fit.points).var()],
    )
    noise = Covariance(learnt.scales[~slow], learnt.weights[~slow] / n_curves)
    whole = signal.among(fit.points) + noise.among(fit.points)
    return np.linalg.solve(whole, signal(fit.points[:, None] - at)).T


def _cell_deviations(fit: Registration, residuals: Array, shifts: Array, cells: Array) -> Array:
    """Return each curve's share of its cell's mean residual, at the points less its shift.

    A mean is shrunk by twice the share of it that is noise, so that cells of one shape get none.
    """
    aligned = interpolate_rows(fit.points, residuals, fit.points + shifts[:, None])
    aligned -= aligned.mean(axis=1, keepdims=True)
    deviations = np.zeros(residuals.shape)
    for rows in (cells == cell for cell in np.unique(cells)):
        heights = fit.height[rows, None]
        own = aligned[rows] @ _smoother(fit, _length_scale(fit) / 2, fit.points, rows.sum()).T
        total = np.sum(heights**2) + 1e-300
        mean = np.sum(heights * own, axis=0) / total
        noise = np.sum((heights * (own - heights * mean) / total) ** 2)
        deviations[rows] = heights * mean * max(1 - 2 * noise / (mean @ mean + 1e-300), 0)
    return deviations


def own_curves(fit: Registration, shifts: Array, cells: Array, at: Array) -> tuple[Array, Array]:
    """Add the smooth deviations of each curve's cell, and its own, to its shifted template.

    Parameters
    ----------
    fit : Registration
        The template and the curves.
    shifts : ndarray, shape (n_curves,)
        From `own_shifts`.
    cells : ndarray of int, shape (n_curves,)
        The cell of each.
    at : ndarray, shape (n_at,)
        The times to return, in windows.

    Returns
    -------
    curves : ndarray, shape (n_curves, n_at)
        The smooth curves.
    smoother : ndarray, shape (n_at, n_points)
        What carries a curve's noise into them.
    """
    residuals = fit.curves - fitted_templates(fit, shifts, fit.points)
    deviations = _cell_deviations(fit, residuals, shifts, cells)
    residuals -= interpolate_rows(fit.points, deviations, fit.points - shifts[:, None])
    curves = fitted_templates(fit, shifts, at)
    curves += interpolate_rows(fit.points, deviations, at - shifts[:, None])
    smoother = _smoother(fit, _length_scale(fit), at)
    return curves + residuals @ smoother.T, smoother


def explained_variance(fit: Registration, shifts: Array) -> Array:
    """Return the squared correlation of each curve with its shifted template; 0 if negative."""
    curves, shapes = fit.curves, fit.template(fit.points - shifts[:, None])
    curves, shapes = (each - each.mean(axis=1, keepdims=True) for each in (curves, shapes))
    products = np.maximum(np.sum(curves * shapes, axis=1), 0)
    return products**2 / (np.sum(curves**2, axis=1) * np.sum(shapes**2, axis=1) + 1e-300)
