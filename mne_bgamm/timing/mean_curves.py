"""The delay of a mean curve, in which people count by their heights."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Array
from .likelihood import DELAYS, match_templates, refine
from .registration import Registration


def mean_curve_scores(fit: Registration, cells: Array) -> Array:
    """Return each curve's part in the match of a mean curve to the delayed template.

    A mean curve ``y`` fits best at the delay that maximises ``y' P m / sqrt(m' P m)``, which is
    linear in ``y``. The template ``m`` is that of the other curves, blurred by the SD of the delays
    as a mean curve is. The covariance, whose inverse is ``P``, is scaled halfway to the curves'
    variance at each time, since people often agree on a rise and not on what follows.

    Parameters
    ----------
    fit : Registration
        Of the curves.
    cells : ndarray of int, shape (n_curves,)
        Which mean each curve is part of.

    Returns
    -------
    scores : ndarray, shape (n_curves, n_fine_delays)
        Any weighted sum of a cell's rows peaks at the delay of that weighted mean.
    """
    means = np.array([fit.curves[cells == cell].mean(axis=0) for cell in range(cells.max() + 1)])
    variance = np.var(fit.curves - means[cells], axis=0) + 1e-300
    profile = np.sqrt((1 + variance / variance.mean()) / 2)
    covariance = fit.covariance.among(fit.points) * np.outer(profile, profile)
    blur = fit.sd / (DELAYS[1] - DELAYS[0])
    templates = gaussian_filter1d(fit.templates(), blur, axis=0, mode="nearest")
    covariances = np.broadcast_to(covariance, (len(DELAYS), *covariance.shape))
    match = match_templates(fit.curves, templates, covariances, fit.level)
    return refine(match.height * np.sqrt(match.information))
