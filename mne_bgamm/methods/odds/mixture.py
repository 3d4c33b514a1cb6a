"""Summaries of a mixture of normal distributions at each of many points."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ...arrays import Array

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Mixture:
    """Components with ``weights`` (n,), and ``means`` and ``sds`` of shape (n, n_points)."""

    weights: Array
    means: Array
    sds: Array

    def moments(self) -> tuple[Array, Array]:
        """Return the mean and the SD."""
        mean = self.weights @ self.means
        return mean, np.sqrt(self.weights @ (self.sds**2 + (self.means - mean) ** 2))

    def with_moments(self, mean: Array, sd: Array) -> "Mixture":
        """Shift and stretch the mixture, keeping its shape."""
        old_mean, old_sd = self.moments()
        stretch = sd / old_sd
        return replace(self, means=mean + stretch * (self.means - old_mean), sds=stretch * self.sds)

    def sides(self, bound: float) -> tuple[Array, Array]:
        """Return the probabilities above and below a bound, each precise however small."""
        z = (self.means - bound) / self.sds
        small = ndtr(-np.abs(z))
        above, below = np.where(z > 0, 1 - small, small), np.where(z > 0, small, 1 - small)
        return np.clip(self.weights @ above, _TINY, 1), np.clip(self.weights @ below, _TINY, 1)

    def quantile(self, probability: float) -> Array:
        """Solve for a quantile by Newton's method on the probit scale, which is nearly linear."""
        target, (mean, sd) = ndtri(probability), self.moments()
        each = self.means + target * self.sds
        low, high, x = each.min(axis=0), each.max(axis=0), mean + target * sd
        for _ in range(40):
            z = (x - self.means) / self.sds
            probit = ndtri(np.clip(self.weights @ ndtr(z), _TINY, 1 - 1e-16))
            density = self.weights @ (np.exp(-(z**2) / 2) / self.sds)
            step = (target - probit) * np.exp(-(probit**2) / 2) / np.maximum(density, _TINY / sd)
            if np.all(np.abs(step) < 1e-3 * sd):
                return x + step
            low, high = np.where(step > 0, x, low), np.where(step < 0, x, high)
            inside = (low <= x + step) & (x + step <= high) | (np.abs(step) < 1e-3 * sd)
            x = np.where(inside, x + step, (low + high) / 2)
        return x
