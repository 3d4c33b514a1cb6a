"""The delay that best aligns two components, whatever their heights.

It maximises the correlation of ``a(t + d/2)`` and ``b(t - d/2)`` over the component, after
whitening by how the units differ there. So a flank on which people agree counts for more than a
top on which they don't.
"""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_triangular, toeplitz

from ..arrays import Array
from .component import Component
from .measures import vertex

# A component is compared at its samples, but at no more points than this.
_FEWEST_POINTS, _MOST_POINTS = 6, 32
_N_DELAYS = 41
# White noise is added to a covariance: this share of each point's variance and of their mean.
# Without it, whitening would amplify a filter's stop band, and trust any point that is quiet.
_NUGGET = 0.2
# The quiet time before a component shows what drift there is, so it is used, up to this share of
# the window back. An earlier component may have another delay, and ends it: that is anything above
# this share of the peak and this many standard errors.
_LEAD, _QUIET, _CLEAR = 0.5, 0.1, 2.5
# Shapes differ if they correlate less than this, and miss by this many times what noise explains.
_ALIKE, _BEYOND_NOISE = 0.9, 4
_BLOCK = 256


def resampled(times: Array, curves: Array, at: Array) -> Array:
    """Interpolate curves by cubic splines, holding their ends; the result is (..., *at.shape)."""
    at = at.clip(times[0], times[-1])
    first, last = np.searchsorted(times, [at.min(), at.max()])
    near = slice(max(first - 4, 0), last + 4)
    return CubicSpline(times[near], curves[..., near], axis=-1)(at)


def spaced(first: float, last: float, step: float) -> Array:
    """Return the times at which to compare curves that have samples ``step`` apart."""
    n_points = np.clip(round((last - first) / step) + 1, _FEWEST_POINTS, _MOST_POINTS)
    return np.linspace(first, last, n_points)


def noise_covariance(residuals: Array) -> Array:
    """Combine a variance at each point with one correlation at each lag.

    The residuals, of shape (n_units, n_points), are too few for a free covariance.
    """
    variance = np.sum(residuals**2, axis=0)
    sd = np.sqrt(variance + 1e-12 * variance.max())
    products = (residuals / sd).T @ (residuals / sd)
    lags = [np.trace(products, lag) / len(sd) for lag in range(len(sd))]
    return toeplitz(lags) * np.outer(sd, sd)


def whitener(covariance: Array) -> Array:
    """Return the matrix that whitens rows of noise, with the nugget, from the right."""
    variance = covariance.diagonal()
    root = np.linalg.cholesky(covariance + _NUGGET * np.diag(variance + variance.mean()))
    return solve_triangular(root, np.eye(len(root)), lower=True).T


def unit_length(curves: Array) -> Array:
    """Scale curves to a norm of one, or leave them at zero."""
    norms = np.sqrt(np.einsum("...k,...k", curves, curves))
    return curves / np.where(norms > 0, norms, 1)[..., None]


class Alignment:
    """The comparison of two components, set up on their fitted curves.

    Attributes
    ----------
    delay : float
        The best for the fitted curves, in seconds.
    similarity : float
        The plain correlation of the fitted curves at that delay, about zero and not their means.
    alike : bool
        Whether they can be taken for one shape.
    """

    def __init__(self, components: Sequence[Component], fitted: Sequence[Array]) -> None:
        self._components, self._fitted = components, fitted
        first, last = np.mean([each.bounds for each in components], axis=0)
        middles = [c.latencies(f, "area", 0.5)[0] for c, f in zip(components, fitted, strict=True)]
        self._tried = np.linspace(-0.5, 0.5, _N_DELAYS) * (last - first)
        self.delay = float(middles[0] - middles[1])

        # A plain alignment on the window shows where the component starts, and how units differ.
        self._compare_from(first, last)
        self._whitener = np.eye(len(self._points))
        self.delay = float(self.best(0, fitted[0][None])[0])
        self._compare_from(min(max(self._start(side, first, last) for side in (0, 1)), first), last)
        errors = np.vstack([self._aligned(side, self._points)[1] for side in (0, 1)])
        self._whitener = whitener(noise_covariance(errors))
        # Twice, as the delays are tried around the last, and a parabola is truest near a sample.
        for _ in range(2):
            self.delay = float(self.best(0, fitted[0][None])[0])

        a, b = (self._aligned(side, self._points)[0] for side in (0, 1))
        self.similarity = float(a @ b)
        by_chance = np.sum((errors - np.outer(errors @ a, a)) ** 2) / 2
        self.alike = self.similarity >= min(_ALIKE, 1 - _BEYOND_NOISE * by_chance)

    @property
    def delays(self) -> Array:
        """The delays that are tried: half a window either way."""
        return self.delay + self._tried

    def _compare_from(self, first: float, last: float) -> None:
        """Set the points of the comparison, within the times that both sides have."""
        a, b = self._components
        starts, ends = (
            np.transpose([a.times[[0, -1]], b.times[[0, -1]] + self.delay]) - self.delay / 2
        )
        self._points = spaced(max(first, *starts), min(last, *ends), min(a.step, b.step))

    def _read(self, side: int, curves: Array, delays: Array | float, points: Array) -> Array:
        """Read one side's curves at the points, having undone their half of each delay."""
        at = np.add.outer((0.5 - side) * delays, points)
        return resampled(self._components[side].times, curves, at)

    def _aligned(self, side: int, points: Array) -> tuple[Array, Array]:
        """Read one side's fitted curve, scaled to a norm of one, and its errors on that scale."""
        curve = self._read(side, self._fitted[side], self.delay, points)
        errors = self._read(side, self._components[side].units.errors, self.delay, points)
        return curve / np.linalg.norm(curve), errors / np.linalg.norm(curve)

    def _start(self, side: int, first: float, last: float) -> float:
        """Go back from the window over the component's foot, and the quiet time before it."""
        points = np.linspace(first - _LEAD * (last - first), last, 4 * _MOST_POINTS)
        curve, errors = self._aligned(side, points)
        top = np.where(points >= first, curve, -np.inf).argmax()
        low = np.flatnonzero(curve[:top] < _QUIET * curve[top])
        if not len(low):
            return first
        limit = np.maximum(_QUIET * curve[top], _CLEAR * np.linalg.norm(errors, axis=0))
        earlier = np.flatnonzero((np.abs(curve) > limit)[: low[-1]])
        if not len(earlier):
            return points[0]
        growing = np.diff(np.abs(curve[earlier[-1] :]), append=np.inf) > 0
        return points[earlier[-1] + growing.argmax()]  # Where the earlier one has died down.

    def best(self, side: int, curves: Array) -> Array:
        """Return the delay with each of these curves in the place of one side's fitted curve."""
        delays, points = self.delays, self._points
        other = self._read(1 - side, self._fitted[1 - side], delays, points) @ self._whitener
        fit = np.empty((len(curves), _N_DELAYS))
        for block in (slice(i, i + _BLOCK) for i in range(0, len(curves), _BLOCK)):
            own = self._read(side, curves[block], delays, points).transpose(1, 2, 0)
            own = self._whitener.T @ own
            products = (unit_length(other)[:, None] @ own)[:, 0]
            fit[block] = (products / np.sqrt(np.einsum("dkc,dkc->dc", own, own))).T
        return np.interp(vertex(fit, fit.argmax(axis=1)), np.arange(_N_DELAYS), delays)
