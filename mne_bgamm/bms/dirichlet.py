"""Random-effects model selection on arrays of shape (n_subjects, n_models, n_points).

The model frequencies r have a flat Dirichlet prior, and each participant's model is a draw from r
(Stephan et al., 2009). Log evidences must have their largest at zero for each participant.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import betainc, digamma, expit, gammaln

from ..arrays import Array

_TOLERANCE = 1e-8
_EXTRAPOLATED_CYCLES = 50
_MAX_CYCLES = 100_000
# The square root of a gamma variable has an SD of about 1/2, whatever its shape.
_ROOT_REACH = 3.3


def fit_alpha(likelihood: Array) -> Array:
    """Find the variational posterior Dir(alpha), of shape (n_models, n_points).

    It is the fixed point of ``alpha_k = 1 + sum_n u_nk / sum_j u_nj``, where
    ``u_nk = likelihood_nk exp(digamma(alpha_k))``. Weak evidence makes that iteration crawl, so
    pairs of steps are extrapolated (SQUAREM; Varadhan & Roland, 2008).
    """
    n_subjects, n_models, n_points = likelihood.shape
    result = np.empty((n_models, n_points))
    alpha, active = _update(np.ones_like(result), likelihood), np.arange(n_points)
    for cycle in range(_MAX_CYCLES):
        once = _update(alpha, likelihood)
        result[:, active] = once
        moving = np.abs(once - alpha).max(axis=0) > _TOLERANCE * n_subjects
        if not moving.any():
            return result
        if not moving.all():
            active, alpha, once = active[moving], alpha[:, moving], once[:, moving]
            likelihood = likelihood.compress(moving, axis=2)
        twice = _update(once, likelihood)
        alpha = _extrapolate(alpha, once, twice) if cycle < _EXTRAPOLATED_CYCLES else twice
        alpha = _update(alpha, likelihood)
    raise RuntimeError(f"The model frequencies did not converge at {len(active)} points.")


def assign_models(alpha: Array, likelihood: Array) -> Array:
    """Return each participant's posterior over models, in the shape of the likelihood."""
    belief = likelihood * np.exp(digamma(alpha))
    return belief / belief.sum(axis=1, keepdims=True)


def omnibus_risk(alpha: Array, likelihood: Array) -> Array:
    """Return the posterior probability that all models are equally frequent (Rigoux et al., 2014).

    That is ``1 / (1 + exp(F1 - F0))``: F0 is the log evidence with r fixed at 1 / n_models, and F1
    the free energy of the Dirichlet model.
    """
    total = alpha.sum(axis=0)
    mean_log_r = digamma(alpha) - digamma(total)
    divergence = gammaln(total) - gammaln(alpha).sum(axis=0) - gammaln(len(alpha))
    divergence += ((alpha - 1) * mean_log_r).sum(axis=0)
    ratio = np.einsum("nkp,kp->np", likelihood, np.exp(mean_log_r)) / likelihood.mean(axis=1)
    return expit(divergence - np.log(ratio).sum(axis=0))


def exceedance_probability(alpha: Array) -> Array:
    """Return the probability that each model is the most frequent, under Dir(alpha).

    Frequencies are normalised gamma variables, so this is the integral of one gamma density times
    the distribution functions of the rest. No sampling is involved; the error is below 1e-6.
    """
    if len(alpha) == 2:
        lesser = betainc(alpha.max(axis=0), alpha.min(axis=0), 0.5)
        return np.where(alpha > alpha[::-1], 1 - lesser, lesser)
    nodes, weights, tail_integral = _chebyshev_rule(40 if len(alpha) <= 8 else 96)
    # The largest variable lies near the largest shape, and is all that matters.
    centre = np.sqrt(alpha.max(axis=0))
    start = np.maximum(centre - _ROOT_REACH, 0.15)
    width = (centre + _ROOT_REACH - start)[:, None]
    root = start[:, None] + width * nodes
    density = (2 * alpha - 1)[..., None] * np.log(root)
    density -= root**2 - np.log(2 * width)
    density -= gammaln(alpha)[..., None]
    np.exp(density, out=density)
    below = density @ -tail_integral
    below += 1
    np.maximum(below, 1e-30, out=below)
    density /= below
    probability = np.einsum("kpn,pn->kp", density, below.prod(axis=0) * weights)
    return probability / probability.sum(axis=0)


def _update(alpha: Array, likelihood: Array) -> Array:
    prior = np.exp(digamma(alpha))
    return 1 + prior * np.einsum(
        "nkp,np->kp", likelihood, 1 / np.einsum("nkp,kp->np", likelihood, prior)
    )


def _extrapolate(start: Array, once: Array, twice: Array) -> Array:
    step, bend = once - start, twice - 2 * once + start
    curvature = np.maximum((bend**2).sum(axis=0), np.finfo(float).eps ** 2)
    length = np.sqrt((step**2).sum(axis=0) / curvature)
    return np.maximum(start + 2 * length * step + length**2 * bend, 1)


@cache
def _chebyshev_rule(n_nodes: int) -> tuple[Array, Array, Array]:
    """Return nodes on (0, 1), weights, and the matrix that integrates from each node up to 1."""
    nodes = chebyshev.chebpts1(n_nodes)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, n_nodes - 1))
    antiderivative = chebyshev.chebint(to_series, lbnd=1, scl=-0.5)
    weights = np.asarray(chebyshev.chebval(-1.0, antiderivative))
    return (nodes + 1) / 2, weights, chebyshev.chebval(nodes, antiderivative)
