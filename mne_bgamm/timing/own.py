"""Each curve on its own: its smooth estimate, and its shift against the template.

To the regression, a person's deviation from the template is a nuisance. Here it is part of their
latency: someone whose component lasts longer is later.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from . import constants
from .covariance import Covariance, precision_without_level
from .likelihood import DELAYS, FINE_DELAYS, match_templates
from .registration import Registration, over_heights


def _detail_scale(fit: Registration) -> float:
    """Return half the template's length scale. Faster deviations are taken for noise."""
    slope = np.sqrt(np.mean(fit.template.slope(fit.points) ** 2))
    return float(fit.template(fit.points).std() / slope / 2)


def assumed_noise(fit: Registration) -> Covariance:
    """Return the part of the residuals that counts as noise where a person has one curve."""
    scales, weights = fit.covariance.scales, fit.covariance.weights
    slow = (scales > _detail_scale(fit)) & (scales > scales[0])
    return Covariance(scales, np.where(slow, constants.SLOW_NOISE, 1) * weights)


def own_shifts(fit: Registration) -> tuple[Array, Array]:
    """Match the template to each whole curve, without pooling.

    The working covariance ``W`` is the learnt one, ``C``, plus white noise. It is scaled by
    ``z' C z / z' s``, where ``s`` is the template's slope and ``z = W⁻¹ s``, so that the likelihood
    is as wide as the estimate's error under ``C``: a sandwich estimator.

    Parameters
    ----------
    fit : Registration
        The template and the curves.

    Returns
    -------
    shift, se : ndarray, shape (n_curves,)
        The posterior mean and SD in windows, under the wide prior of a term.
    """
    learnt, slope = fit.covariance.among(fit.points), fit.template.slope(fit.points)
    slope = slope - slope.mean()
    white = constants.OWN_NUGGET * (slope @ learnt @ slope) / (slope @ slope)
    working = learnt + white * np.eye(len(slope))
    precision = precision_without_level(working)[0]
    shape = fit.template(fit.points)
    z = precision @ (slope - shape * (shape @ precision @ slope) / (shape @ precision @ shape))
    scale = z @ learnt @ z / (z @ slope)
    covariances = np.broadcast_to(scale * working, (len(DELAYS), *working.shape))
    match = match_templates(fit.curves, fit.templates(), covariances)
    match = replace(match, n_free=np.sum(precision * learnt) / scale)
    present = replace(fit.heights, absent=np.full(len(fit.curves), 1e-100))
    log_likelihood = over_heights(match, present)
    posterior = softmax(log_likelihood - 0.5 * (FINE_DELAYS / constants.PRIOR_SCALE) ** 2, axis=1)
    shift = posterior @ FINE_DELAYS
    rounding = (FINE_DELAYS[1] - FINE_DELAYS[0]) ** 2 / 12
    return shift, np.sqrt(np.maximum(posterior @ FINE_DELAYS**2 - shift**2, 0) + rounding)
