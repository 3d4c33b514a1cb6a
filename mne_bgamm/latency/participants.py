"""Each participant's latency: the group's, plus the delay of their curve against the others'.

One person's curve is too noisy to have a clear peak or flank, so the whole component is matched:
``y(t) = h g(t - d) + noise``, where ``g`` is the mean of the others and ``h >= 0``. The delays
``d`` are normal about zero, with a spread that is learnt and averaged over.
"""

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from ..arrays import Array
from .component import Component
from .shift import noise_covariance, resampled, spaced, unit_length, whitener

_N_DELAYS, _N_SPREADS = 65, 24
_MARGIN = 0.25  # Of the window, on each side: an early or late participant reaches beyond it.


def _misfits(curves: Array, templates: Array) -> tuple[Array, Array]:
    """Fit (n, k) curves by (n, n_delays, k) templates; return sums of squares, and residuals."""
    templates = unit_length(templates)
    heights = np.maximum(np.einsum("ndk,nk->nd", templates, curves), 0)
    total = np.sum(curves**2, axis=1, keepdims=True)
    best = np.arange(len(curves)), heights.argmax(axis=1)
    squares = np.maximum(total - heights**2, 1e-12 * total.mean())
    return squares, curves - heights[best][:, None] * templates[best]


def delay_likelihoods(component: Component, curves: Array) -> tuple[Array, Array]:
    """Return delays in seconds, and each participant's log likelihood of them.

    Each has their own level of noise, which is integrated out: ``-dof / 2 log(sum of squares)``.
    """
    first, last = component.bounds
    margin = _MARGIN * (last - first)
    points = spaced(first - margin, last + margin, component.step)
    delays = np.linspace(-0.5, 0.5, _N_DELAYS) * (last - first)
    moved = resampled(component.times, curves, points - delays[:, None])
    own, others = moved[:, _N_DELAYS // 2], moved.sum(axis=0) - moved
    covariance = noise_covariance(_misfits(own, others)[1] + 1e-9 * own)
    white = whitener(covariance)
    # Smooth noise has fewer independent values than there are points, and the fit took two.
    dof = max(np.trace(white.T @ covariance @ white) - 2, 1)
    return delays, -dof / 2 * np.log(_misfits(own @ white, others @ white)[0])


def _moments(mass: Array, delays: Array) -> tuple[Array, Array]:
    mean = mass @ delays
    return mean, np.sqrt(np.maximum(mass @ delays**2 - mean**2, 0) + np.diff(delays)[0] ** 2 / 12)


def pool_delays(delays: Array, log_likelihoods: Array) -> tuple[Array, float]:
    """Return each participant's posterior, and the delays' SD, which has a flat prior."""
    spreads = np.geomspace(np.diff(delays)[0] / 4, delays[-1], _N_SPREADS)
    priors = softmax(-((delays / spreads[:, None]) ** 2) / 2, axis=1)
    likelihoods = np.exp(log_likelihoods - logsumexp(log_likelihoods, axis=1, keepdims=True))
    evidence = likelihoods @ priors.T + 1e-300
    weights = softmax(np.log(evidence).sum(axis=0) + np.log(spreads))
    mass = likelihoods * (weights / evidence @ priors)
    return mass, float(np.sqrt(weights @ _moments(priors, delays)[1] ** 2))


def participant_table(component: Component, curves: Array, latency: float) -> pd.DataFrame:
    """Tabulate the latencies of the participants, given their smoothed curves and the group's."""
    delays, log_likelihoods = delay_likelihoods(component, curves)
    mass, spread = pool_delays(delays, log_likelihoods)
    pooled, se = _moments(mass, delays)
    alone, alone_se = _moments(softmax(log_likelihoods, axis=1), delays)
    return pd.DataFrame(
        {
            "subject": component.units.names,
            "latency": latency + pooled,
            "se": se,
            "pooling": np.minimum((se / spread) ** 2, 1),
            "unpooled": latency + alone,
            "unpooled_se": alone_se,
        }
    )
