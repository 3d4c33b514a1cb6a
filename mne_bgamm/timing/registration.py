"""Learning the template, the covariance and the heights by EM, with the delays summed out.

The model is ``y_i(t) = level_i + h_i g(t - d_i) + e_i(t)``: the shape-invariant model of Lawton et
al. (1972). Here every curve counts as independent; ``within.py`` adds what a person's curves share.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from . import constants
from .covariance import (
    Covariance,
    fit_covariance,
    level_variance,
    precision_with_level,
    robust_covariance,
)
from .heights import MEANS, VARIANCES, Heights, fit_heights
from .likelihood import DELAYS, FINE_DELAYS, NO_DELAY, Match, match_templates, refine
from .template import Template, delayed_basis, fit_template
from .window import interpolate_rows

_STEP = DELAYS[1] - DELAYS[0]
_FIRST_SD = 0.15  # Wide, lest the first covariance pass the delays off as noise.
_OUTLYING = 0.1
_CLEARLY = 3  # Standard errors of a gain in leave-one-out log likelihood.


@dataclass(frozen=True, eq=False)
class Registration:
    """What EM learnt, and what it says of each curve.

    Attributes
    ----------
    curves : ndarray, shape (n_curves, n_points)
        The data.
    points : ndarray, shape (n_points,)
        Their times, in windows.
    template : Template
        ``g``.
    covariance : Covariance
        That of ``e``.
    level : float
        The variance of the levels; infinite if they are ignored.
    heights : Heights
        The distribution of ``h``.
    expected : ndarray, shape (n_curves,)
        The delays that the design predicts.
    sd : float
        The SD of the delays about those.
    delay, height, weight, present : ndarray, shape (n_curves,)
        Posterior means of the delay, of the height, and of the precision of the noise relative to
        ``covariance``; and the probability that the curve has the component.
    """

    curves: Array
    points: Array
    template: Template
    covariance: Covariance
    level: float
    heights: Heights
    expected: Array
    sd: float
    delay: Array
    height: Array
    weight: Array
    present: Array

    def take(self, rows: Array) -> "Registration":
        """Return the same fit, for some of the curves."""
        names = ("curves", "expected", "delay", "height", "weight", "present")
        return replace(
            self,
            template=replace(self.template, left_out=self.template.left_out[rows]),
            heights=Heights(
                self.heights.log_median[rows], self.heights.absent[rows], self.heights.log_sd
            ),
            **{name: getattr(self, name)[rows] for name in names},
        )

    def templates(self) -> Array:
        """Return the others' template for each curve, shape (n_delays, n_curves, n_points)."""
        return self.template.left_out @ delayed_basis(self.points).transpose(0, 2, 1)

    def log_likelihood(self) -> Array:
        """Return each curve's log likelihood of `FINE_DELAYS`; flat if it has no component."""
        basis = delayed_basis(self.points)
        unknown = basis @ self.template.covariance @ basis.transpose(0, 2, 1)
        covariance = self.covariance.among(self.points) + unknown
        match = match_templates(self.curves, self.templates(), covariance, self.level)
        absent = match.given_height(MEANS[:1], VARIANCES[:1])[0][:, NO_DELAY]
        absent += np.log(self.heights.absent)[:, None]
        return np.logaddexp(given_component(match, self.heights), absent)


def given_component(match: Match, heights: Heights) -> Array:
    """Sum the log likelihood over the heights but zero, giving shape (n_curves, n_fine_delays).

    For speed only one wide normal is integrated at the fine delays. What the heights' own
    distribution changes in that is smooth, and is interpolated.
    """
    each = match.given_height(MEANS[1:], VARIANCES[1:])[0]
    top = each.max(axis=2)
    summed = np.einsum("ndh,nh->nd", np.exp(each - top[..., None]), heights.shares()[:, 1:])
    coarse, fine = (m.given_height(np.ones(1), np.ones(1))[0] for m in (match, match.refined()))
    return fine[..., 0] + refine(top + np.log(summed) - coarse[..., 0])


def register(curves: Array, points: Array, design: Array, cells: Array) -> Registration:
    """Fit the model to curves.

    EM starts from no delays. Cells that lie far apart would then give the template a peak each, so
    it also starts from their aligned means. That fit is kept only if it predicts the curves clearly
    better, since noisy means can align at any shift.

    Parameters
    ----------
    curves : ndarray, shape (n_curves, n_points)
        The data, with an SD of about 1.
    points : ndarray, shape (n_points,)
        Their times, in windows.
    design : ndarray, shape (n_curves, n_columns)
        The delays are normal about a regression on these columns, which span a constant.
    cells : ndarray of int, shape (n_curves,)
        Each cell has its own distribution of heights.

    Returns
    -------
    registration : Registration
        The delays' mean is zero.
    """
    fit, scores = _run_em(curves, points, design, cells, np.zeros(len(curves)))
    if np.ptp(shifts := _cell_shifts(curves, points, cells)) <= _FIRST_SD:
        return fit
    aligned, own_scores = _run_em(curves, points, design, cells, shifts)
    gains = own_scores - scores
    return aligned if gains.mean() > _CLEARLY * gains.std() / np.sqrt(len(gains)) else fit


def _cell_shifts(curves: Array, points: Array, cells: Array) -> Array:
    """Return the shift, for each curve, at which its cell's mean covaries most with the largest."""
    means = np.array([curves[cells == cell].mean(axis=0) for cell in range(cells.max() + 1)])
    if len(means) == 1:
        return np.zeros(len(curves))
    halves = FINE_DELAYS[::4, None]  # Each of the two moves by half, so both stay in the window.
    moved = interpolate_rows(points, means, np.tile((points + halves).ravel(), (len(means), 1)))
    moved = moved.reshape(len(means), len(halves), -1)
    moved -= moved.mean(axis=2, keepdims=True)
    products = np.sum(moved * moved[means.var(axis=1).argmax(), ::-1], axis=2)
    shifts = 2 * halves[products.argmax(axis=1), 0][cells]
    return np.clip(shifts - shifts.mean(), DELAYS[0], DELAYS[-1])


def _run_em(
    curves: Array, points: Array, design: Array, cells: Array, start: Array
) -> tuple[Registration, Array]:
    """Fit from some delays; return the fit, and each curve's leave-one-out log likelihood."""
    n_curves, basis = len(curves), delayed_basis(points)
    mean = curves.mean(axis=0)
    covariance, level = robust_covariance(points, curves - mean), np.inf
    # Where a component starts from zero, its level shows its height. One on a pedestal has no such
    # anchor.
    if anchored := np.abs(mean).min() < np.ptp(mean) / 2:
        level = level_variance(covariance.among(points), np.cov(curves.T))
    values = curves if anchored else curves - curves.mean(axis=1, keepdims=True)
    heights, amplitude = Heights.prior(n_curves), 1.0
    expected, sd = start, _FIRST_SD
    # The probability of each delay, times the expectations of w, w h and w h².
    constant = linear = square = _delay_prior(start, _STEP)

    for step in range(constants.EM_STEPS):
        precision = precision_with_level(covariance.among(points), level)[0]
        template = fit_template(values, basis, precision, linear, square, amplitude)
        amplitude = template.amplitude
        templates = template.left_out @ basis.transpose(0, 2, 1)
        # Beside the residuals: what is unknown of the template, and the rounding of the delays.
        slopes = template.slope(points - DELAYS[:, None])
        known = basis @ template.covariance @ basis.transpose(0, 2, 1)
        known += _STEP**2 / 12 * slopes[:, :, None] * slopes[:, None]
        if step:
            scatter = _scatter(values, templates, constant, linear, square)
            usual = np.tensordot(constant.sum(axis=0) / constant.sum(), known, 1)
            covariance = fit_covariance(points, scatter, usual, covariance)
            if anchored:
                level = level_variance(covariance.among(points) + usual, scatter)

        match = match_templates(values, templates, covariance.among(points) + known, level)
        log_likelihood, weight = match.given_height(MEANS, VARIANCES)
        log_likelihood[..., 0] = log_likelihood[:, [NO_DELAY], 0]
        tops = log_likelihood.max(axis=(1, 2), keepdims=True)
        likelihood = np.exp(log_likelihood - tops) + 1e-200
        prior = _delay_prior(expected, sd)
        heights = fit_heights(np.einsum("nd,ndh->nh", prior, likelihood), cells, heights)
        likelihood *= heights.shares()[:, None]
        expected, sd = _fit_delays(likelihood.sum(axis=2), design, expected, sd)
        posterior = likelihood * _delay_prior(expected, sd)[..., None]
        posterior /= posterior.sum(axis=(1, 2), keepdims=True)

        variance = VARIANCES / (1 + VARIANCES * match.information[..., None])
        height = MEANS + variance * match.information[..., None] * (match.height[..., None] - MEANS)
        weighted = posterior * weight
        constant, linear = weighted.sum(axis=2), np.sum(weighted * height, axis=2)
        square = np.sum(weighted * height**2 + posterior * variance, axis=2)

    # Someone far later than the rest has the component all the same.
    prior = (1 - _OUTLYING) * _delay_prior(expected, sd) + _OUTLYING / len(DELAYS)
    by_height = np.einsum("nd,ndh->nh", prior, likelihood)
    # The matches' determinants leave out the level's variance.
    each = tops.ravel() + np.log(by_height.sum(axis=1)) - (np.log(level) / 2 if anchored else 0)
    fit = Registration(
        curves=curves,
        points=points,
        template=template,
        covariance=covariance,
        level=level,
        heights=heights,
        expected=expected,
        sd=sd,
        delay=posterior.sum(axis=2) @ DELAYS,
        height=np.sum(posterior * height, axis=(1, 2)),
        weight=constant.sum(axis=1),
        present=1 - by_height[:, 0] / by_height.sum(axis=1),
    )
    return fit, each


def _scatter(
    curves: Array, templates: Array, constant: Array, linear: Array, square: Array
) -> Array:
    """Return the weighted mean of ``(y - h m) (y - h m)'`` over curves, delays and heights."""
    cross = curves.T @ np.einsum("nd,dnp->np", linear, templates)
    scaled = (np.sqrt(square.T)[..., None] * templates).reshape(-1, curves.shape[1])
    total = curves.T * constant.sum(axis=1) @ curves - cross - cross.T + scaled.T @ scaled
    return total / constant.sum()


def _delay_prior(expected: Array, sd: float) -> Array:
    return softmax(-0.5 * ((DELAYS - expected[:, None]) / sd) ** 2, axis=1)


def _fit_delays(
    likelihood: Array, design: Array, expected: Array, sd: float
) -> tuple[Array, float]:
    """Update the delays' expectations and SD by three steps of EM."""
    inverse = np.linalg.pinv(design)
    for _ in range(3):
        posterior = likelihood * _delay_prior(expected, sd) + 1e-300
        posterior /= posterior.sum(axis=1, keepdims=True)
        expected = design @ (inverse @ (posterior @ DELAYS))
        expected -= expected.mean()
        variance = np.sum(posterior * (DELAYS - expected[:, None]) ** 2) / len(design)
        sd = max(float(np.sqrt(variance)), 0.6 * _STEP)  # A narrower prior falls between delays.
    return expected, sd
