"""The spread of the units' latencies, which blurs the mean effect and unsettles its timing.

A unit that is late by ``delta`` differs from its fitted curve by about ``-delta`` times its slope.
So the residuals' sum of squares along the effect's slope is ``chi^2(dof) / dof`` times

    noise * (1 + missed) + load * sd^2,

where ``sd`` is the spread, and ``missed`` what the noise model misses. Times count samples.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax, stdtr

from ...arrays import Array
from . import constants
from .course import Course
from .noise import whitener

# The logs of ``sd`` and ``missed`` over their priors' medians, on which "laplace" integrates.
_GRID = np.meshgrid(np.linspace(-6, 6, 97), np.linspace(-4, 6, 41), indexing="ij")
_POINTS = np.reshape(_GRID, (2, -1))
_MOST_DOF_ON_GRID = 128  # A sharper likelihood would fall between its points.


@dataclass(frozen=True)
class Timing:
    """The SD of latencies to blur by, and the SD of the error that they leave in their mean."""

    spread: float
    error: float


class Latencies:
    """The posterior of the logs of ``sd`` and ``missed``, each over its prior's median.

    Attributes
    ----------
    pulls : ndarray, shape (n_units,)
        How far each unit moves the estimate's latency.
    grid : tuple of ndarray
        Points of shape (n, 2), in order of spread, and their posterior probabilities.
    log_variances : ndarray, shape (2,)
        The logs of ``load * sd^2`` and ``noise * missed`` at the priors' medians.
    """

    def __init__(self, course: Course) -> None:
        self._course, estimate = course, course.estimate
        self.estimate = estimate
        view = self._view = course.view(course.strongest)
        self._whitener = whitener(view.noise)
        white = view.cells.average(course.directions) @ self._whitener.T
        # A ridge, in case the effect is level and so has no timing.
        variances = np.linalg.inv(white @ white.T + 1e-3 * np.diag([1, len(course.times) ** -2.0]))
        to_changes = variances @ white @ self._whitener
        heights, self.pulls = to_changes @ view.cells.average(estimate.residuals).T
        self._seen, self._noise = float(self.pulls @ self.pulls), float(variances[1, 1])
        parts = view.cells.average(estimate.slopes) @ to_changes[1]
        self._dof, self._load = float(estimate.dof), float(parts @ parts / (parts.sum() ** 2 or 1))
        if self._load:  # A unit's latency counts by its height, so unequal heights add to the load.
            self._load += max(float(heights @ heights - variances[0, 0]), 0.0)
        height, steepest = max(x.height for x in course.lobes), np.abs(course.directions[1]).max()
        rise = height / max(steepest, height / course.width(course.strongest))
        self._median = constants.LATENCY_SD * rise
        logs = self.log_density(_POINTS[0], _POINTS[1], _MOST_DOF_ON_GRID)[0]
        self.grid = _POINTS.T, softmax(logs)
        jitter = max(self._load * self._median**2, 1e-9 * self._noise)
        self.log_variances = np.log([jitter, self._noise * constants.MISSED_NOISE])

    def parameters(self, x: Array) -> tuple[Array, Array]:
        """Return ``sd`` and ``missed`` at points of shape (..., 2). One average has no spread."""
        spread = self._median * np.exp(x[..., 0]) * (self._load > 0)
        return spread, constants.MISSED_NOISE * np.exp(x[..., 1])

    def log_density(self, a: Any, b: Any, most_dof: float = math.inf) -> tuple[Any, Any, Any]:
        """Return the log density, and its derivatives by ``a`` and ``b``."""
        maths: Any = math if isinstance(a, float) else np  # For one point, NumPy is slow.
        exp, log, dof = maths.exp, maths.log, min(self._dof, most_dof)
        squared = exp(2 * a)
        jitter = self._load * self._median**2 * squared
        missed = self._noise * constants.MISSED_NOISE * exp(b)
        variance = self._noise + missed + jitter
        value = -dof / 2 * (log(variance) + self._seen / variance)
        slope = dof / 2 * (self._seen / variance - 1) / variance
        value += 2 * a - 2 * log(1 + squared) - b * b / 2
        return value, 2 * slope * jitter + 2 * (1 - squared) / (1 + squared), slope * missed - b

    def timing(self, points: Array, mass: Array) -> Timing:
        """Sum up weighted points, in order of spread. The blur is their median spread."""
        spreads, missed = self.parameters(points)
        median = spreads[np.searchsorted(mass.cumsum(), mass.sum() / 2)]
        variance = mass @ (self._load * spreads**2 + self._noise * missed) / mass.sum()
        return Timing(float(median), float(np.sqrt(variance)))

    def mean_error(self, timing: Timing) -> Array:
        """Return Student's distribution of the mean latency's error, on samples around zero."""
        reach = min(int(8 * timing.error) + 1, len(self._course.times))
        bounds = np.arange(-reach - 0.5, reach + 1) / max(timing.error, 1e-3)
        mass = np.diff(stdtr(self._dof, bounds))
        return mass / mass.sum()

    def of_units(self) -> Array:
        """Return each unit's posterior of its latency, on samples around zero: (n_units, n_lags).

        A unit of a one-sample design is the delayed effect, at any height, plus noise. Its prior
        is the population's spread.
        """
        course, cells = self._course, self._view.cells
        points, mass = self.grid
        spreads = self.parameters(points)[0].reshape(_GRID[0].shape)[:, 0]
        mass, samples = mass.reshape(len(spreads), -1).sum(axis=1), np.arange(len(course.times))
        reach = min(int(4 * spreads[np.searchsorted(mass.cumsum(), 0.9)]) + 1, len(samples) // 4)
        lags = np.arange(-reach, reach + 1)
        prior = mass @ softmax(-0.5 * (lags / spreads[:, None]) ** 2, axis=1)

        own = course.clear * (course.directions[0] != 0)
        delayed = cells.average(own[(samples - lags[:, None]).clip(0, len(samples) - 1)])
        curves = cells.average(own + course.estimate.residuals / course.estimate.loads[:, None])
        white = delayed @ self._whitener.T
        match = np.maximum(curves @ self._whitener.T @ white.T, 0)
        fit = match**2 / (2 * len(curves) * np.sum(white**2, axis=1) + 1e-30)
        return softmax(fit + np.log(prior + 1e-300), axis=1)


def add_latency(mass: Array, latency: Array) -> Array:
    """Add a latency, whose distribution is centred on zero, to an edge's, of shape (n_samples,).

    What lies beyond the epoch, or is moved beyond it, counts as its first or last sample.
    """
    reach = len(latency) // 2
    moved = np.convolve(np.pad(mass[1:-1], 1), latency)
    kept = moved[reach:-reach].copy()
    kept[0] += moved[:reach].sum() + mass[0]
    kept[-1] += moved[-reach:].sum() + mass[-1]
    return kept
