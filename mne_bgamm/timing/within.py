"""The delays between a person's curves, which share that person's own shape.

A curve's residual is the person's smooth deviation, which moves with the delay, plus noise. Given
the mean of the person's other curves, it is Gaussian with a mean and a covariance that depend on
its delay against them (kriging). So a person's own shape helps to align their curves, where it
would hinder matching each to the template.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import ndtr, softmax

from ..arrays import Array
from .contrasts import Contrasts
from .covariance import Covariance, precision_with_level, robust_covariance
from .likelihood import DELAYS, FINE_DELAYS, NO_DELAY, Likelihoods, match_templates
from .registration import Registration
from .regression import Regression
from .window import interpolate_rows

_N_PASSES = 2  # The second has the covariances and the others' delays from the first.
_FIRST_RATIO_VARIANCE = 0.1
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_LEAST_SD = 0.05  # So few nodes could not follow a narrower prior of a person's delay.


@dataclass(frozen=True, eq=False)
class Within:
    """What each person's curves say together.

    Attributes
    ----------
    likelihoods : Likelihoods
        Of each contrast of a person's delays.
    averages : ndarray, shape (n_people, n_points)
        The mean of each person's curves, aligned at their mean delay.
    noise : Covariance
        What a person's curves do not share.
    """

    likelihoods: Likelihoods
    averages: Array
    noise: Covariance


def align_within(fit: Registration, people: Array, contrasts: Contrasts, design: Array) -> Within:
    """Align each person's curves with each other.

    Parameters
    ----------
    fit : Registration
        Of all curves.
    people : ndarray of int, shape (n_curves,)
        Whose each curve is.
    contrasts : Contrasts
        Those of the people's curves.
    design : ndarray, shape (n_curves, n_columns)
        The delays are pooled toward a regression on it while the covariances are learnt.

    Returns
    -------
    within : Within
        The likelihoods hold no prior.
    """
    # At their cell's height, a person's curves have one deviation.
    scale = np.exp(fit.heights.log_median)
    level = replace(
        fit,
        curves=fit.curves / scale[:, None],
        height=fit.height / scale,
        heights=replace(fit.heights, log_median=0 * scale),
        expected=(contrasts.means @ fit.expected)[people],
    )
    centre, sizes = (contrasts.means @ fit.delay)[people], np.bincount(people)[people]
    offsets, ratio_variance = fit.delay - centre, _FIRST_RATIO_VARIANCE
    log_likelihood, squares = np.zeros((2, len(people), len(FINE_DELAYS)))
    for _ in range(_N_PASSES):
        residuals = _residuals(level, centre + offsets)
        aligned = interpolate_rows(fit.points, residuals, fit.points + offsets[:, None])
        shared, noise = _split_covariance(fit.points, aligned, people, contrasts)
        others = _others(level, people, centre + offsets)
        for size in np.unique(sizes[sizes > 1]):
            rows = sizes == size
            log_likelihood[rows], squares[rows] = _against_others(
                level.curves[rows], others.take(rows), size - 1, shared, noise, ratio_variance
            )
        likelihoods = _along_contrasts(log_likelihood, contrasts, offsets, sizes)
        regression = Regression(likelihoods, contrasts.within @ design, contrasts.strata)
        offsets = regression.rows(regression.mode().x)[0] @ contrasts.within
        ratio_variance = np.sum(softmax(log_likelihood, axis=1) * squares) / np.sum(sizes > 1)

    moved = fit.points + offsets[:, None]
    aligned = interpolate_rows(fit.points, _residuals(fit, centre + offsets), moved)
    aligned += fit.curves - _residuals(fit, centre)
    unscaled = Covariance(noise.scales, noise.weights * np.mean(scale**2))
    return Within(likelihoods, contrasts.means @ aligned, unscaled)


def _residuals(fit: Registration, delays: Array) -> Array:
    return fit.curves - fit.height[:, None] * fit.template(fit.points - delays[:, None])


def _split_covariance(
    points: Array, aligned: Array, people: Array, contrasts: Contrasts
) -> tuple[Covariance, Covariance]:
    """Return the covariances of what a person's aligned residuals share, and of the rest."""
    noise = robust_covariance(points, contrasts.within @ aligned)
    means = robust_covariance(points, contrasts.means @ aligned)
    shared = means.weights - noise.weights * np.mean(1 / np.bincount(people))
    shared[0] = 0  # White noise is never shared, and would favour delays of whole points.
    return Covariance(noise.scales, np.maximum(shared, 0)), noise


def _others(fit: Registration, people: Array, delays: Array) -> Registration:
    """Replace each curve by the mean of the person's others, aligned at their mean delay."""
    points, sizes = fit.points, np.bincount(people)
    groups = np.split(np.argsort(people, kind="stable"), sizes.cumsum()[:-1])
    own, other = np.hstack([[np.repeat(g, len(g)), np.tile(g, len(g))] for g in groups])
    own, other = own[own != other], other[own != other]
    mean = sparse.csr_array(
        (1 / (sizes[people[own]] - 1), (own, np.arange(len(own)))), (len(people), len(own))
    )
    delay, height = mean @ delays[other], mean @ fit.height[other]
    moved = points + (delays[other] - delay[own])[:, None]
    curves = mean @ interpolate_rows(points, _residuals(fit, delays)[other], moved)
    curves += height[:, None] * fit.template(points - delay[:, None])
    return replace(fit, curves=curves, delay=delay, height=height)


def _against_others(
    curves: Array,
    others: Registration,
    n_others: int,
    shared: Covariance,
    noise: Covariance,
    ratio_variance: float,
) -> tuple[Array, Array]:
    """Return the log likelihood of each curve's delay against the person's others.

    With ``r`` the others' residual, ``A`` its covariance and ``C`` the shared covariance at the
    delay, the curve is expected to be the delayed template plus ``C A⁻¹ r``, times a ratio of about
    1. Its covariance is less by ``C A⁻¹ C'``. The others' delay is integrated out by quadrature.

    Returns
    -------
    log_likelihood, ratio_square : ndarray, shape (n_curves, n_fine_delays)
        The second is the expected square of the ratio's distance from 1.
    """
    points = others.points
    of_others = Covariance(noise.scales, shared.weights + noise.weights / n_others)
    cross = shared(points[:, None] - points - DELAYS[:, None, None])
    gain = cross @ precision_with_level(of_others.among(points))[0]
    covariance = shared.among(points) + noise.among(points) - gain @ cross.transpose(0, 2, 1)

    # The prior is on the person's mean delay, so that it says nothing of the difference.
    def log_prior(mean_delay: Array, widening: float = 1) -> Array:
        sd = widening * np.hypot(others.sd, _LEAST_SD)
        return -0.5 * ((mean_delay - others.expected[:, None]) / sd) ** 2

    proposal = replace(others, covariance=of_others, level=np.inf).log_likelihood() + log_prior(
        FINE_DELAYS, 1.5
    )
    below = softmax(proposal, axis=1).cumsum(axis=1)
    edges = FINE_DELAYS + (FINE_DELAYS[1] - FINE_DELAYS[0]) / 2
    nodes = np.array([np.interp(ndtr(_NODES), row, edges) for row in below]).T[..., None]

    times = points - nodes[:, None] - DELAYS[:, None, None]
    predicted = others.height[:, None] * others.template(times)
    predicted += (others.curves - predicted[:, [NO_DELAY]]) @ gain.transpose(0, 2, 1)
    match = match_templates(
        np.tile(curves, (len(nodes), 1)), np.concatenate(predicted, axis=1), covariance
    ).refined()
    terms, weight = (x[..., 0] for x in match.given_height(np.ones(1), np.array([ratio_variance])))
    trust = ratio_variance / (ratio_variance + 1 / match.information)
    squares = weight * (trust * (match.height - 1)) ** 2 + (1 - trust) * ratio_variance

    terms = terms.reshape(len(nodes), len(curves), -1) + np.log(_NODE_WEIGHTS)[:, None, None]
    terms += log_prior(nodes + FINE_DELAYS / (n_others + 1)) - log_prior(nodes, 1.5)
    top = terms.max(axis=0)
    shares = np.exp(terms - top)
    total = shares.sum(axis=0)
    return top + np.log(total), np.sum(shares * squares.reshape(terms.shape), axis=0) / total


def _along_contrasts(
    log_likelihood: Array, contrasts: Contrasts, offsets: Array, sizes: Array
) -> Likelihoods:
    """Sum the curves' log likelihoods along each contrast, with the other contrasts held.

    Of ``c`` curves each is compared with the rest, so the sum counts ``c / (c - 1)`` times what
    they say, and is scaled back. That is exact for two curves, or for normals of one width.
    """
    weights = contrasts.within.tocoo()
    row, curve = weights.coords
    gain = (sizes[curve] / (sizes[curve] - 1))[:, None]
    # Far enough for half of a person's curves to lie half a window from the others.
    values = FINE_DELAYS * np.sqrt(sizes.max()) / 2
    moves = weights.data[:, None] * (values - (contrasts.within @ offsets)[row, None])
    terms = interpolate_rows(
        FINE_DELAYS, log_likelihood[curve], gain * (offsets[curve, None] + moves)
    )
    summed = np.zeros((weights.shape[0], len(values)))
    np.add.at(summed, row, terms / gain)
    return Likelihoods.from_grid(summed, values)
