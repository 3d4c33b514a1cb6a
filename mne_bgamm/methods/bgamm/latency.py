"""The spread of the units' latencies, which blurs the mean effect and makes its timing uncertain.

The likelihood of the spread ``sd`` is the timing model's. Given its median, the residuals' sum of
squares along the effect's slope is ``chi^2(dof) / dof`` times

    noise * (1 + missed) + load * sd^2,

where ``missed`` is the share that the noise model misses. Times count samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, softmax, stdtr

from ...arrays import Array
from ...design.null import data_ranks
from ...timing.fit import Layout, fit_timing
from . import constants
from .blur import SCORES, Blur, smooth_distribution
from .course import Course
from .estimate import Estimate
from .lobes import run_around
from .noise import whitener

# The logs of ``sd`` and ``missed`` over their priors' medians: where their densities are computed,
# and where "laplace" sums them.
_KNOTS, GRID = np.linspace(-6, 9, 61), np.linspace(-6, 9, 1501)
N_STRATA = 3  # The edges' posterior is summed once for each third of the spread's.
_MOST_UNITS = 1000  # They give the spread within 3 %. Any others get the latency of the mean.
_LEAST_MARGIN = 4  # Samples. A shorter window could not hold a template.


@dataclass(frozen=True)
class Timing:
    """The blur of the latencies, and the SD of the error that they leave in their mean."""

    blur: Blur
    error: float


def flank_window(course: Course) -> tuple[slice, float]:
    """Return the samples around the strongest lobe's rise, and the time that it takes.

    That time is extrapolated from its crossings of ``SUBSTANTIAL`` and of one minus that.

    Parameters
    ----------
    course : Course
        The time course and its lobes.
    """
    lobe = course.strongest
    level = lobe.sign * course.smooth / lobe.height
    high = lobe.first + int(
        np.argmax(level[lobe.first : lobe.last + 1] >= 1 - constants.SUBSTANTIAL)
    )
    low = run_around(level > constants.SUBSTANTIAL, high)[0]
    rise = (high - low + 1) / (1 - 2 * constants.SUBSTANTIAL)
    margin = max(round(constants.TIMING_MARGIN * rise), _LEAST_MARGIN)
    return slice(max(low - margin, 0), high + margin + 1), rise


def unit_curves(estimate: Estimate, window: slice) -> Array:
    """Return curves that share one component, upright, whatever the design: (n_units, n_samples).

    Each is its unit's residual plus its fit by the first singular vector of all fitted curves.

    Parameters
    ----------
    estimate, window : Estimate, slice
        The effect and its residuals, and the samples to take.
    """
    parts = estimate.parts[:, window]
    parts = parts - parts.mean(axis=1, keepdims=True)
    shape = np.linalg.svd(parts, full_matrices=False)[2][0]
    heights, loads = parts @ shape, np.abs(estimate.loads[:, None])
    curves = np.outer(heights, shape) + estimate.residuals[:, window]
    return np.copysign(1, heights)[:, None] * curves / np.where(loads > 0, loads, np.inf)


class Latencies:
    """The posterior of the logs of ``sd`` and ``missed``, each over its prior's median.

    The latencies are read from the units of ``timed``, by default those of the course.

    Attributes
    ----------
    pulls : ndarray, shape (n_units,)
        How far each unit moves the estimate's latency.
    log_density : CubicSpline
        That of each of the two logs, which are independent, on a last axis.
    mass : ndarray, shape (n_points, 2)
        Their probabilities on `GRID`.
    """

    def __init__(self, course: Course, timed: Estimate | None = None) -> None:
        self.estimate = estimate = course.estimate
        view, self._response = course.view(course.strongest), course.response
        whiten = whitener(view.noise)
        white = view.cells.average(course.directions) @ whiten.T
        # A ridge, in case the effect is level and so has no timing.
        variances = np.linalg.inv(white @ white.T + 1e-3 * np.diag([1, len(course.times) ** -2.0]))
        to_changes = variances @ white @ whiten
        heights, self.pulls = to_changes @ view.cells.average(estimate.residuals).T
        parts = view.cells.average(np.gradient(estimate.parts, axis=1)) @ to_changes[1]
        self._noise, self._load = variances[1, 1], float(parts @ parts / (parts.sum() ** 2 or 1))
        if self._load:  # A unit's latency counts by its height, so unequal heights add to the load.
            self._load += max(float(heights @ heights - variances[0, 0]), 0.0)

        window, self._rise = flank_window(course)
        self._fit, self._medians = None, np.array([0, constants.MISSED_NOISE])
        of_sd = 2 * _KNOTS - 2 * np.logaddexp(0, 2 * _KNOTS)
        # One average has no latencies.
        curves = unit_curves(timed or estimate, window)[: course.n_timed] if self._load else None
        if curves is not None and np.ptp(curves, axis=1).any():
            samples = np.arange(curves.shape[1], dtype=float)
            self._units = np.flatnonzero(data_ranks(curves) % -(-len(curves) // _MOST_UNITS) == 0)
            layout = Layout.of_one_group(len(self._units))
            self._fit = fit_timing(curves[self._units], samples, layout)
            self._medians[0] = course.priors.latency * constants.LATENCY_SD * self._rise
            sds = self._medians[0] * np.exp(_KNOTS) / self._fit.window.length
            likelihoods = self._fit.regression.likelihoods
            self._centre = self._fit.regression.mode().x[:1]
            of_sd += [likelihoods.marginal(self._centre, sd)[0].sum() for sd in sds[:, None]]
        sd = self.quantiles(softmax(CubicSpline(_KNOTS, of_sd)(GRID)), 0.5)
        variance = self._noise * (1 + constants.MISSED_NOISE * np.exp(_KNOTS)) + self._load * sd**2
        of_missed = -estimate.dof / 2 * (np.log(variance) + self.pulls @ self.pulls / variance)
        self.log_density = CubicSpline(_KNOTS, np.column_stack([of_sd, of_missed - _KNOTS**2 / 2]))
        self.mass = softmax(self.log_density(GRID), axis=0)

    def quantiles(self, mass: Array, shares: Array | float) -> Array:
        """Return quantiles of ``sd``, given the probabilities of its log on `GRID`."""
        return self._medians[0] * np.exp(np.interp(shares, mass.cumsum() - mass / 2, GRID))

    def parameters(self, x: Array) -> Array:
        """Return ``sd`` and ``missed`` at points of shape (n, 2), in shape (2, n)."""
        return (self._medians * np.exp(x)).T

    def timings(self, strata: list[Array] | None = None) -> list[Timing]:
        """Sum up strata of draws, each of shape (n, 2), or else the grid.

        The blur is that of the sample's own latencies, weighted as in the effect. The strata are
        merged if their blurs move an edge by under half a sample.
        """
        if strata is None:
            spreads = self.quantiles(self.mass[:, 0], (np.arange(N_STRATA) + 0.5) / N_STRATA)
            squared, missed = np.sum(self.parameters(GRID[:, None]) ** [[2], [1]] * self.mass.T, 1)
        else:
            spreads = np.array([np.median(self.parameters(x)[0]) for x in strata])
            squared, missed = np.mean(self.parameters(np.vstack(strata)) ** [[2], [1]], axis=1)
        error = float(np.sqrt(self._load * squared + self._noise * missed))
        cumulative = ndtr(SCORES)
        if (fit := self._fit) is not None:
            means, variances = self._delays(spreads)
            shares = np.abs(fit.registration.height * self.estimate.loads[self._units])[fit.used]
            shares += 1e-300
            means -= np.average(means, 1, shares, keepdims=True)
            middle = len(means) // 2
            cumulative = smooth_distribution(means[middle], variances[middle], shares)
            spreads = np.sqrt(self._without_chance(np.average(means**2 + variances, 1, shares)))
        if np.ptp(spreads**2) < self._rise / 2:
            spreads = np.median(spreads, keepdims=True)
        return [
            Timing(Blur(float(spread), self._response, cumulative), error) for spread in spreads
        ]

    def _without_chance(self, variances: Array) -> Array:
        """Shrink ``v`` to ``v - c^2 / v``, but not below the prior's median.

        ``c`` is the variance of latencies that noise alone could give. Too much blur makes an
        onset later than too little makes it early.
        """
        chance = constants.CLEAR * self._noise / self._load * np.sqrt(2 / self.estimate.dof)
        chance = min(chance, (constants.MOST_CHANCE * self._medians[0]) ** 2)
        shrunk = variances - chance**2 / (variances + 1e-300)
        return np.maximum(shrunk, np.minimum(variances, self._medians[0] ** 2))

    def _delays(self, spreads: Array) -> tuple[Array, Array]:
        """Return the posterior means and variances of the latencies: (n_spreads, n_used)."""
        assert self._fit is not None
        likelihoods, length = self._fit.regression.likelihoods, self._fit.window.length
        means, variances = likelihoods.posterior(self._centre, spreads[:, None] / length)
        return length * (means - self._centre), length**2 * variances

    def mean_error(self, timing: Timing) -> Array:
        """Return Student's distribution of the mean latency's error, on samples around zero."""
        reach = min(int(8 * timing.error) + 1, len(self.estimate.effect))
        return on_lags(0.0, timing.error, self.estimate.dof, reach)

    def of_units(self) -> tuple[Array, Array]:
        """Return each unit's latency on samples around zero, and its probability of an effect."""
        n_units, spread = len(self.estimate.parts), self.quantiles(self.mass[:, 0], 0.5)
        means, sds, present = np.zeros(n_units), np.full(n_units, spread), np.ones(n_units)
        if (fit := self._fit) is not None:
            present[self._units], used = fit.registration.present, self._units[fit.used]
            each, variances = self._delays(
                self.quantiles(self.mass[:, 0], np.linspace(0.1, 0.9, 5))
            )
            means[used] = each.mean(axis=0)
            sds[used] = np.sqrt(variances.mean(axis=0) + each.var(axis=0))
        reach = int(np.max(np.abs(means) + 4 * sds)) + 1
        return on_lags(means[:, None], sds[:, None], np.inf, reach), present


def on_lags(mean: Array | float, scale: Array | float, dof: float, reach: int) -> Array:
    """Return the probabilities of Student's distribution at the lags from -reach to reach.

    Parameters
    ----------
    mean, scale, dof : ndarray of shape (n, 1) or float, the same, float
        The distribution's parameters, in samples.
    reach : int
        The greatest lag.
    """
    bounds = (np.arange(-reach - 0.5, reach + 1) - mean) / np.maximum(scale, 1e-3)
    mass = np.diff(stdtr(dof, bounds))
    return mass / mass.sum(axis=-1, keepdims=True)


def add_latency(mass: Array, latency: Array) -> Array:
    """Add a latency, whose distribution is centred on zero, to an edge's, of shape (n_samples,).

    What lies beyond the epoch, or is moved beyond it, counts as its first or last sample.

    Parameters
    ----------
    mass, latency : ndarray, shapes (n_samples,) and (n_lags,)
        The two distributions, which are convolved.
    """
    reach = len(latency) // 2
    moved = np.convolve(np.pad(mass[1:-1], 1), latency)
    kept = moved[reach:-reach].copy()
    kept[0] += moved[:reach].sum() + mass[0]
    kept[-1] += moved[-reach:].sum() + mass[-1]
    return kept
